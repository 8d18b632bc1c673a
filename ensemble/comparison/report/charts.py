"""The report's pictures, as tables and inline SVG."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pandas import DataFrame

from ensemble.comparison.report.markup import Markup, element, figure, label, table

_WIDTH, _HEIGHT = 640, 330
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 18, 14, 46


class Scale(NamedTuple):
    low: float
    high: float

    @classmethod
    def around(cls, low: float, high: float) -> "Scale":
        """For percentages, with a little room at both ends."""
        margin = max((high - low) / 25, 0.25)
        return cls(max(low - margin, 0), min(high + margin, 100))

    def share(self, value: float) -> float:
        """From 0 to 1. What is off the scale stands at its end."""
        return min(max((value - self.low) / (self.high - self.low), 0), 1)

    def ticks(self) -> list[float]:
        steps = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
        step = next(each for each in steps if (self.high - self.low) / each <= 7)
        first, last = math.ceil(self.low / step), math.floor(self.high / step)
        return [round(count * step, 1) for count in range(first, last + 1)]

    def left(self, value: float) -> str:
        return f"left:{100 * self.share(value):.2f}%"


def axis(scale: Scale) -> Markup:
    ticks = (element("span", f"{tick:g}", style=scale.left(tick)) for tick in scale.ticks())
    return element("th", element("div", *ticks, class_="track axis"), class_="plot")


def interval(
    scale: Scale, low: float, value: float, high: float, before: float, bar: float
) -> Markup:
    """A figure in its interval, a ring for the figure `before` rules, and a line at `bar`."""
    marks = [element("i", class_="bar", style=scale.left(bar))]
    if before >= scale.low:
        marks.append(element("i", class_="before", style=scale.left(before)))
    if value < scale.low:
        marks.append(element("span", "← lower", class_="off"))
    else:
        width = f"width:{100 * (scale.share(high) - scale.share(low)):.2f}%"
        marks.append(element("i", class_="range", style=f"{scale.left(low)};{width}"))
        marks.append(element("i", class_="point", style=scale.left(value)))
    return element("td", element("div", *marks, class_="track"), class_="plot")


def heat_map(
    matrix: DataFrame, heat: Callable[[float], float], layout: str, kind: str, corner: str = ""
) -> Markup:
    """`heat` takes a value to 0..1. The diagonal is left uncoloured, and so are 0 and NaN."""

    def cell(row: object, column: object, value: float) -> Markup:
        if row == column or not value > 0:
            text = figure(value, layout) if value > 0 else ""
            return element("td", text, class_="same" if row == column else None)
        return element(
            "td",
            figure(value, layout),
            class_="hot",
            style=f"--heat:{heat(value):.3f}",
            title=f"{row!s:.60} / {column!s:.60}",
        )

    rows = (
        element(
            "tr",
            element("th", label(row), scope="row"),
            *(cell(row, *pair) for pair in zip(matrix.columns, values, strict=True)),
        )
        for row, *values in matrix.itertuples(name=None)
    )
    columns = (element("th", element("span", label(each)), scope="col") for each in matrix.columns)
    return table([element("th", corner, class_="corner"), *columns], rows, class_=f"heat {kind}")


def precision_chart(curve: DataFrame, agreement: DataFrame) -> Markup:
    """A line for the confidence threshold, and a point for each k of the members' agreement."""
    agreement = agreement.dropna(subset="precision")
    precisions = [*curve["precision"], *agreement["precision"]]
    across, up = Scale(0, 100), Scale.around(min(precisions, default=0), 100)
    right, bottom = _WIDTH - _RIGHT, _HEIGHT - _BOTTOM

    def x(coverage: float) -> float:
        return round(_LEFT + (right - _LEFT) * across.share(coverage), 1)

    def y(precision: float) -> float:
        return round(bottom - (bottom - _TOP) * up.share(precision), 1)

    def dot(name: str, coverage: float, precision: float, radius: float, kind: str) -> Markup:
        title = element("title", f"{name}: precision {precision:.2f}, coverage {coverage:.2f}")
        return element("circle", title, cx=x(coverage), cy=y(precision), r=radius, class_=kind)

    parts = []
    for tick in up.ticks():
        parts.append(element("line", x1=_LEFT, x2=right, y1=y(tick), y2=y(tick)))
        parts.append(element("text", f"{tick:g}", x=_LEFT - 8, y=y(tick) + 4, text_anchor="end"))
    parts += (element("text", f"{tick:g}", x=x(tick), y=bottom + 18) for tick in across.ticks())
    parts.append(element("text", "coverage (%)", x=x(50), y=_HEIGHT - 6))
    middle = f"translate(13 {(_TOP + bottom) / 2}) rotate(-90)"
    parts.append(element("text", "precision (%)", transform=middle))
    line = list(curve[["coverage", "precision"]].itertuples(name=None))
    parts.append(element("polyline", points=" ".join(f"{x(a)},{y(b)}" for _, a, b in line)))
    parts += (dot(f"confidence {least:.3f} or more", a, b, 2.5, "step") for least, a, b in line)
    for k, a, b in agreement[["coverage", "precision"]].itertuples(name=None):
        parts.append(dot(f"at least {k} agree", a, b, 4.5, "agreed"))
        parts.append(element("text", k, x=x(a) - 11, y=y(b) + 4, class_="agreed"))
    return element(
        "svg",
        *parts,
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        text_anchor="middle",
        role="img",
        aria_label="Precision against coverage",
    )
