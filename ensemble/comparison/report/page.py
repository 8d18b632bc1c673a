"""A comparison as one page of HTML, which loads nothing."""

import base64
import hashlib
import math
from collections.abc import Iterator
from importlib.resources import files

from pandas import DataFrame

from ensemble.comparison.report import views
from ensemble.comparison.report.charts import Scale, axis, heat_map, interval, precision_chart
from ensemble.comparison.report.listing import disagreement_list
from ensemble.comparison.report.markup import Markup, element, figure, frame_table, label, table
from ensemble.comparison.result import Comparison
from ensemble.comparison.subsets import LEVEL

_TITLE = "Tagger comparison"
_MOST_CONFUSED_TAGS = 25
#: The plot of intervals shows no more points of F1 than this, so that the best can be told apart.
_WIDEST_PLOT = 12


def render(comparison: Comparison) -> str:
    style, script = (
        files("ensemble.comparison.report").joinpath(name).read_text("utf-8")
        for name in ("page.css", "page.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", http_equiv="Content-Security-Policy", content=policy),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", _TITLE),
        element("style", Markup(style)),
    )
    header = element(
        "header",
        element("h1", _TITLE),
        element("p", f"{views.scope(comparison)}. Scores are in percent.", class_="note"),
        element("p", comparison.findings[0], class_="verdict"),
        element("ul", *(element("li", each) for each in comparison.findings[1:])),
    )
    main = element("main", header, *_sections(comparison))
    body = element("body", main, element("script", Markup(script)))
    return f"<!doctype html>\n{element('html', head, body, lang='en')}\n"


def _section(title: str, *parts: Markup, wide: bool = False) -> Markup:
    return element("section", element("h2", title), *parts, class_="wide" if wide else None)


def _note(*text: object) -> Markup:
    return element("p", *text, class_="note")


def _sections(comparison: Comparison) -> Iterator[Markup]:
    rules = views.has_rules(comparison)
    yield _scores(comparison)
    if len(comparison.layers.columns):
        yield _section(
            "Further layers",
            _note(
                "F1 of each, as CoNLL 2018 scored it. UAS is for heads, and LAS for relations too."
            ),
            frame_table(comparison.layers, {}),
        )
    added = comparison.contributions.dropna(axis="columns", how="all")
    if len(added.columns):
        layouts = dict.fromkeys(("adds", "low", "high"), "+z.2f")
        yield _section(
            "What each member adds" if "adds" in added else "Speed",
            _note("Tag F1 that is lost without the member, and its 95% interval.")
            if "adds" in added
            else Markup(),
            frame_table(added, layouts | {"p_value": ".4f", "words_per_second": ",.0f"}),
        )
    k_of_n = views.under(comparison.k_of_n, rules)
    yield _section(
        "Precision against coverage",
        _note(
            "The line keeps the words of which ",
            label(comparison.strategy),
            " is surest. A numbered point keeps those on which at least so many members agree.",
        ),
        precision_chart(comparison.combined.precision_by_coverage(25), k_of_n),
    )
    if len(k_of_n):
        yield from _agreement(comparison)
    yield _confusion(comparison)
    yield _section("Disagreements", *disagreement_list(comparison), wide=True)


def _scores(comparison: Comparison) -> Markup:
    rules, baseline = views.has_rules(comparison), views.baseline(comparison)
    groups = {
        title: views.beside_no_rules(comparison, scores, "tag_f1").sort_values(
            "tag_f1", ascending=False, kind="stable"
        )
        for title, scores in (
            ("Strategies", comparison.strategies),
            ("Members", comparison.members),
        )
    }
    top = max(scores["high"].max() for scores in groups.values())
    bar = comparison.members["tag_f1"].max()
    lows = [low for scores in groups.values() for low in scores["low"] if low > top - _WIDEST_PLOT]
    scale = Scale.around(min([*lows, groups["Members"]["low"].max()]), top)
    rows = []
    for title, scores in groups.items():
        rows.append(element("tr", element("th", title, colspan=8 + rules), class_="group"))
        for name, row in scores.iterrows():
            before = row.get("no_rules_tag_f1", math.nan)
            verdict = "even" if not row.p_value < LEVEL else "gain" if row.gain > 0 else "loss"
            chosen = title == "Strategies" and name == comparison.strategy
            cells = (
                element("th", label(name), scope="row"),
                element("td", figure(row.word_f1)),
                element("td", figure(before)) if rules else Markup(),
                element("td", element("b", figure(row.tag_f1))),
                element("td", f"{figure(row.low)} – {figure(row.high)}", class_="faint"),
                interval(scale, row.low, row.tag_f1, row.high, before, bar),
                element("td", figure(row.gain, "+z.2f"), class_="change"),
                element("td", figure(row.p_value, ".4f"), class_="faint"),
                element("td", _verdict(verdict, row.p_value), class_="change text"),
            )
            rows.append(element("tr", *cells, class_=verdict + " chosen" * chosen))
    before_rules = ["no rules"] if rules else []
    headings = [
        "",
        "word F1",
        *before_rules,
        "tag F1",
        "95% interval",
        axis(scale),
        "gain",
        "p",
        "",
    ]
    return _section(
        "Strategies and members",
        _note(
            "Gains and the dashed line refer to the best member, ",
            label(baseline),
            ". A dot is tag F1 with rules, and a ring without." if rules else ".",
        ),
        table(headings, rows, id="scores"),
        wide=True,
    )


def _verdict(kind: str, p_value: float) -> str:
    words = {"gain": "better", "loss": "worse", "even": "not significant"}
    return "best member" if math.isnan(p_value) else words[kind]


def _agreement(comparison: Comparison) -> Iterator[Markup]:
    rules = views.has_rules(comparison)
    condition = ", with rules" if rules else ""
    pairs = views.member_matrix(comparison, comparison.pairwise, "coverage")
    yield _section(
        "Agreement",
        _note(f"The share of the gold's words to which two members give one tag{condition}."),
        _relative_heat_map(pairs.fillna(pairs.T), "agreement"),
    )
    oracle = figure(comparison.oracle["accuracy"].iloc[-1])
    yield _section(
        "Complementarity",
        _note(
            f"The share of the row's errors that the column has right{condition}. "
            f"Some member is right on {oracle}% of the words."
        ),
        _relative_heat_map(
            views.member_matrix(comparison, comparison.complementarity, "corrected"), "help"
        ),
    )
    tables = (
        element("details", element("summary", title + condition), frame_table(rates), open=shown)
        for title, source, shown in (
            ("Where at least k agree", comparison.k_of_n, ""),
            ("Where two agree", comparison.pairwise, None),
        )
        for rates in [views.beside_no_rules(comparison, source, "precision", "recall", "f1")]
    )
    yield _section("Precision and recall of agreement", *tables, wide=True)


def _relative_heat_map(matrix: DataFrame, kind: str) -> Markup:
    low, high = matrix.min().min(), matrix.max().max()
    return heat_map(matrix, lambda value: (value - low + 0.5) / (high - low + 0.5), ".1f", kind)


def _confusion(comparison: Comparison) -> Markup:
    whole = comparison.combined.confusion()
    shown = whole.iloc[:_MOST_CONFUSED_TAGS]
    others = shown.drop(columns=shown.index).sum()
    commonest = others[others > 0].nlargest(5).index
    shown = shown[[*shown.index, *commonest]]
    most = max(
        (count for tag, row in shown.iterrows() for count in row.drop(tag)),
        default=1,
    )
    limit = " Only the commonest tags are shown." if shown.sum().sum() < whole.sum().sum() else ""
    return _section(
        "Confusions",
        _note(
            "Gold tags in rows, and those of ",
            label(comparison.strategy),
            f" in columns. Only errors are coloured.{limit}",
        ),
        heat_map(shown, lambda count: math.sqrt(count / most), ",", "confusion", "gold"),
        wide=True,
    )
