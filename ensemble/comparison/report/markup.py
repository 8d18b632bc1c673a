"""Builds HTML in which every plain string is text."""

import math
from collections.abc import Iterable, Mapping
from html import escape
from numbers import Integral

from pandas import DataFrame

_LONGEST_LABEL = 60
_HEADINGS = {"f1": "F1", "p_value": "p", "words_per_second": "words a second"}


class Markup(str):
    """HTML that `element` made, and that needs no escaping."""


def element(name: str, /, *children: object, **attributes: object) -> Markup:
    """Write `class` as `class_` and `data-x` as `data_x`. An attribute of None is left out."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    inside = "".join(each if isinstance(each, Markup) else escape(str(each)) for each in children)
    closing = "" if name in ("input", "meta") else f"{inside}</{name}>"
    return Markup(f"<{name}{listed}>{closing}")


def clipped(text: object) -> str:
    whole = str(text)
    return whole if len(whole) <= _LONGEST_LABEL else f"{whole[:_LONGEST_LABEL]}…"


def label(text: object) -> Markup:
    """A user's name, tag or form, whose direction does not disturb its neighbours."""
    return element("bdi", clipped(text))


def figure(value: float, layout: str = ".2f") -> str:
    return "–" if math.isnan(value) else format(value, layout).replace("-", "−")


def table(headings: Iterable[object], rows: Iterable[Markup], **attributes: object) -> Markup:
    """A table that scrolls by itself. A heading is a whole cell, or the text of one."""
    cells = (each if isinstance(each, Markup) else element("th", each) for each in headings)
    parts = element("thead", element("tr", *cells)), element("tbody", *rows)
    return element("div", element("table", *parts, **attributes), class_="scroll", tabindex=0)


def frame_table(frame: DataFrame, layouts: Mapping[str, str] | None = None) -> Markup:
    """A DataFrame of numbers, its index first."""

    def number(column: str, value: float) -> Markup:
        layout = (layouts or {}).get(column, "," if isinstance(value, Integral) else ".2f")
        return element("td", figure(value, layout))

    def heading(column: str) -> str:
        name = column.removeprefix("no_rules_")
        return _HEADINGS.get(name, name) + ("" if name == column else ", no rules")

    nested = frame.index.nlevels > 1
    rows = (
        element(
            "tr",
            *(element("th", label(part), scope="row") for part in (key if nested else [key])),
            *map(number, frame.columns, values),
        )
        for key, *values in frame.itertuples(name=None)
    )
    keys = (element("th", name, class_="text") for name in frame.index.names)
    return table([*keys, *map(heading, frame.columns)], rows)
