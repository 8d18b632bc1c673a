import json

import pytest

from ensemble import write


@pytest.fixture(scope="module")
def folder(gold, outputs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    for name, sentences in {"gold": gold[:40], **outputs}.items():
        write(sentences, folder / f"{name}.conllu")
    members = '[members.tnt]\nkind = "nltk"\nmethod = "tnt"\n'
    members += '[members.first]\nkind = "file"\npath = "first.conllu"\n'
    (folder / "members.toml").write_text(members)
    return folder


def test_tables_page_and_csv(cli, folder):
    files = "gold.conllu", "first.conllu", "second.conllu", "third.conllu"
    done = cli("compare", *files, "--folds", 2, "--html", "r.html", "--csv", "csv", cwd=folder)
    assert done.stdout.startswith("Combining by auto gets")
    assert "\nGold: 40 sentences, 400 words, 2-fold" in done.stdout
    for text in ("no rules", "backoff:second", "Where two agree", "Oracle", "Recommended:"):
        assert text in done.stdout
    assert "nan" not in done.stdout.split()
    assert (folder / "r.html").read_text("utf-8").startswith("<!doctype html>")
    assert (folder / "csv/strategies.csv").exists()


def test_a_configuration_its_cache_and_json(cli, folder):
    command = "compare", "gold.conllu", "-c", "members.toml", "--strategy", "chain", "--no-rules"
    first = cli(*command, cwd=folder)
    assert "words/s" in first.stdout and "cache" not in first.stderr
    second = cli(*command, "--json", cwd=folder)
    assert "tnt: 40 of 40 sentences came from the cache" in second.stderr
    report = json.loads(second.stdout)
    assert [(row["rules"], row["strategy"]) for row in report["strategies"]] == [(False, "chain")]
    assert [row["words_per_second"] is None for row in report["contributions"]] == [False, True]
    assert "cache" not in cli(*command, "--no-cache", "--no-subsets", cwd=folder).stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "give one of"),
        (["first.conllu", "--preset", "fast"], 2, "give one of"),
        (["first.conllu", "--folds", "1"], 2, "--folds"),
        (["first.conllu", "--strategy", "vote"], 2, "majority"),
        (["first.conllu", "--html", "absent/r.html"], 1, "absent/r.html"),
        (["first.conllu", "--csv", "gold.conllu"], 1, "gold.conllu"),
    ],
)
def test_wrong_usage(cli, folder, arguments, status, message):
    done = cli("compare", "gold.conllu", *arguments, cwd=folder, status=status)
    assert message in done.stderr and not done.stdout
