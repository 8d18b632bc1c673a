"""The command's server, and its page in a real browser."""

import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

from ensemble import Sentence, read, write

httpx = pytest.importorskip("httpx")
pytest.importorskip("uvicorn")

MARKUP = "</script><img/src=x/onerror=document.title=1>"


@contextmanager
def serving(*arguments):
    command = [sys.executable, "-m", "ensemble", "review", *map(str, arguments), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield process, process.stdout.readline().split()[1]
        finally:
            process.kill()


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


def test_the_server_guards_itself_and_a_kill_loses_nothing(toy, tmp_path, table):
    answers = tmp_path / "a.csv"
    with serving(*toy.files, "--answers", answers) as (process, url):
        base, token = url.split("/?token=")
        assert base.startswith("http://127.0.0.1:")
        with httpx.Client(
            base_url=base, headers={"X-Token": token}, trust_env=False, timeout=120
        ) as client:
            fields = {"id": client.get("/question").json()["question"]["id"], "correction": "ADJ"}
            for headers in (
                {"X-Token": ""},
                {"X-Token": token[:-1]},
                {"Host": "other.example"},
                {"Origin": "http://other.example"},
                {"Origin": "null"},
            ):
                assert client.get("/", headers=headers).status_code == 403
                assert client.post("/answer", json=fields, headers=headers).status_code == 403
            assert client.post("/answer", content="[").status_code == 400
            assert client.post("/answer", content=" " * 30_000).status_code == 413
            mistyped = client.post("/answer", json=fields | {"correction": "AJD"})
            assert "unknown tag 'AJD'" in mistyped.json()["error"] and not answers.exists()
            assert client.post("/answer", json=fields).json()["answered"] == 1
        process.kill()
    assert [row["correction"] for row in table(answers)] == ["ADJ"]


def test_the_page_by_keyboard_alone(browser, tmp_path, table):
    files, answers, result = [], tmp_path / "a.csv", tmp_path / "result.conllu"
    for name, tag in (("<b>one", "NOUN"), ("two", "VERB")):
        arabic = Sentence.from_segments(
            ["BBC", "وكتب", "الولد", "الدرس"], ["X", tag, "NOUN", "NOUN"]
        )
        english = Sentence.from_segments(["see", MARKUP], ["VERB", tag])
        files.append(tmp_path / f"{name}.conllu")
        write([arabic, arabic, arabic, english], files[-1])
    events = []

    def tab():
        page = browser.new_page()
        page.set_default_timeout(120_000)
        page.on("request", lambda request: events.append(request.url))
        page.on("pageerror", lambda error: events.append(str(error)))
        page.goto(url)
        page.wait_for_selector("#choices button")
        return page

    def press(page, *keys):
        for key in keys:
            page.keyboard.press(key)
            page.wait_for_selector("body:not([aria-busy])")

    def saved():
        return [(row["form"], row["correction"]) for row in table(answers)]

    with serving(*files, "--answers", answers, "-o", result, "--checks", 0) as (process, url):
        page, other = tab(), tab()
        assert page.inner_text("#sentence mark") == "وكتب"
        assert page.get_attribute("#sentence", "dir") == "rtl"
        assert "<b>one" in page.inner_text("#choices")
        second = page.inner_text("#choices button:nth-child(2) strong")
        press(page, "2")
        assert saved() == [("وكتب", second)]
        press(other, "t", "a", "d", "j", "Enter")
        assert "already has the answer" in other.inner_text("#problem")
        press(page, "u", "s")
        assert saved() == [("وكتب", "")]
        press(page, "u", "a", "m", "Control+a")
        page.keyboard.insert_text("و+كتب")
        press(page, "Tab", "c", "Tab", "v", "Enter")
        assert saved() == [("وكتب", "و/CCONJ + كتب/VERB")] * 3
        page.reload()
        page.wait_for_selector("#standings tr")
        assert page.inner_text("#counts").startswith("1 answer")
        assert "95% interval" in page.inner_text("#interval")
        assert page.inner_text("#sentence") == f"see {MARKUP}"
        assert page.get_attribute("#sentence", "dir") == "ltr"
        assert page.title() == "Review" and page.locator("img, b").count() == 0
        press(page, "t", "s", "y", "Enter", "q")
        assert "2 answered" in process.communicate(timeout=120)[0] and process.returncode == 0
    assert all(event.startswith(url.split("?")[0]) for event in events)
    sentences = list(read(result))
    assert sentences[2].forms[1:3] == ("و", "كتب") and sentences[3].tags[1] == "SYM"
