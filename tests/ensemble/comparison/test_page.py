"""The page in a real browser, opened from its file."""

import shutil

import pytest

from ensemble import Sentence, compare
from ensemble.comparison.report import listing

MARKUP = "</script><img/src=x/onerror=document.title=1>"
NAME = '"><b>tagger</b>'
TAG = "<i>T&amp;"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not on PATH")
    with api.sync_playwright() as playwright:
        flags = ["--no-sandbox", "--disable-background-networking"]
        opened = playwright.chromium.launch(executable_path=program, args=flags)
        yield opened
        opened.close()


@pytest.fixture(scope="module")
def report(gold, outputs, tmp_path_factory):
    def extended(sentences, tag):
        arabic = Sentence.from_segments(["BBC", "كَتَبَ", "الولد", "الدرس"], ["X", tag, "X", "X"])
        return [arabic, *sentences[:10], Sentence.from_segments(["see", MARKUP], ["X", tag])]

    members = {NAME: extended(outputs["first"], TAG), "مصنف": extended(outputs["second"], "NOUN")}
    found = compare(extended(gold, TAG), members, folds=2, strategies=["chain", f"backoff:{NAME}"])
    path = tmp_path_factory.mktemp("page") / "report.html"
    found.write_html(path)
    return found, path


@pytest.fixture(scope="module")
def opened(browser, report):
    page, events = browser.new_page(), []
    page.set_default_timeout(120_000)
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.goto(report[1].as_uri())
    return page, events


@pytest.fixture
def page(opened):
    opened[0].reload()
    return opened[0]


def listed(page):
    return page.locator("#disagreements tbody tr:visible")


def test_it_loads_nothing_and_has_no_errors(opened, report):
    assert set(opened[1]) == {report[1].as_uri()}


def test_it_shows_the_figures(page, report):
    found = report[0]
    assert page.inner_text(".verdict") == found.findings[0]
    assert f"{found.strategies.tag_f1[True, 'chain']:.2f}" in page.inner_text("#scores .chosen")
    assert page.locator("#scores .range").count() == 4
    assert page.locator("svg circle.agreed").count() == 1
    assert page.locator(".agreement .hot").count() == 2
    assert page.locator(".confusion .hot").count() > 0


def test_users_text_stays_text(page):
    assert page.title() == "Tagger comparison"
    assert page.locator("img, bdi *, option *, .verdict *, li *").count() == 0
    assert MARKUP in page.locator(".context mark").all_inner_texts()
    assert NAME in page.inner_text("#scores")
    assert TAG in page.inner_text(".confusion")


def test_arabic_reads_right_to_left_even_after_a_latin_word(page):
    # Where a line wraps depends on the fonts, so the text is measured on one line.
    lefts = """cell => {
        cell.style.whiteSpace = "nowrap";
        return [...cell.childNodes].map(node => {
            const range = document.createRange();
            range.selectNode(node);
            return range.getBoundingClientRect().left;
        });
    }"""
    arabic, english = (listed(page).nth(at).locator(".context") for at in (0, -1))
    assert arabic.text_content().startswith("BBC ")
    before, word, after = arabic.evaluate(lefts)
    assert before > word > after
    before, word, *_ = english.evaluate(lefts)
    assert before < word


def test_filters(page, report):
    table = report[0].disagreements
    assert listed(page).count() == len(table)
    page.fill("#text", "كتب")
    assert listed(page).locator(".form").all_inner_texts() == ["كَتَبَ"]
    assert page.inner_text("#count") == f"1 of {len(table)} shown"
    page.fill("#text", "")
    page.select_option("#gold", label="NOUN")
    nouns = table[table.gold == "NOUN"]
    assert listed(page).count() == len(nouns)
    page.select_option("#wrong", label="مصنف")
    page.select_option("#right", label=NAME)
    wanted = nouns[(nouns["vote:مصنف"] != "NOUN") & (nouns[f"vote:{NAME}"] == "NOUN")]
    assert listed(page).locator(".form").all_inner_texts() == wanted.form.tolist() != []


def test_it_follows_the_colour_scheme_and_fits_a_phone(page):
    def brightness(scheme):
        page.emulate_media(color_scheme=scheme)
        return page.evaluate("+getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]")

    assert brightness("dark") < 50 and brightness("light") > 200
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.set_viewport_size({"width": 1280, "height": 720})


def test_the_list_is_bounded_and_says_so(comparison, tmp_path, monkeypatch):
    monkeypatch.setattr(listing, "MOST_LISTED", 20)
    comparison.write_html(tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8")
    assert text.count("data-right=") == 20
    assert f"Only 20 of {len(comparison.disagreements)} are listed" in text


def test_members_that_are_always_right(gold, tmp_path):
    found = compare(gold, {"one": gold, "two": gold}, strategies=["majority"], folds=2)
    found.write_html(tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "agree on every word" in text and ">nan" not in text and ":nan" not in text
