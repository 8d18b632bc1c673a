import json

import pandas as pd
import pytest

from ensemble import read
from ensemble.cli.tables import format_rows, format_table
from ensemble.core.registry import build

FILES = {
    "gold.txt": "the/DET cat/NOUN sleeps/VERB\ndogs/NOUN bark/VERB\n",
    "penn.txt": "the/DT cat/NN sleeps/NNS dogs/NNS bark/VBP\n",
    "own.txt": "the/d cat/n sleeps/v\ndogs/n bark/v\n",
    "own.map": "d\tDET\nn\tNOUN\nv\tVERB\n",
    "first.txt": "the/DET cat/NOUN sleeps/VERB\n",
    "xpos.conllu": "1\tcat\t_\t_\tNN\t_\t_\t_\t_\t_\n\n",
}


@pytest.fixture
def run(cli, tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    return lambda line, status=0: cli("evaluate", *line.split(), cwd=tmp_path, status=status)


def test_the_summary_is_short_and_notes_the_mapping(run):
    done = run("gold.txt penn.txt")
    assert done.stdout.strip().splitlines()[-1].split()[:4] == ["penn", "100.00", "100.00", "80.00"]
    assert "mapped from penn to upos" in done.stderr


def test_details_of_several_outputs(run):
    done = run("gold.txt penn.txt own.txt --details --train first.txt")
    for title in ("Oracle", "Complementarity", "unseen", "own: confusion", "penn: most mistagged"):
        assert title in done.stdout
    assert "own: tags that the gold's tagset lacks" in done.stderr


def test_json_with_a_map_for_each_output(run):
    done = run("gold.txt penn.txt own.txt --map auto --map own.map --train first.txt --json")
    report = json.loads(done.stdout, parse_constant=pytest.fail)
    penn, own = report["systems"]
    assert (penn["name"], penn["tags"]["f1"], own["accuracy"]) == ("penn", 80, 100)
    assert penn["seen"][1] == {"group": "unseen", "words": 2, "correct": 2, "accuracy": 100}
    assert penn["confusion"]["VERB"] == {"NOUN": 1, "VERB": 1}
    assert report["comparison"]["significance"][0]["baseline"] == "own"


@pytest.mark.parametrize("flags", ["", "--segmented"])
def test_a_model_tags_the_gold(run, tmp_path, flags):
    build({"kind": "nltk"}).fit(list(read(tmp_path / "gold.txt")) * 5).save(tmp_path / "tiny.model")
    (system,) = json.loads(run(f"gold.txt -m tiny.model --json {flags}").stdout)["systems"]
    assert (system["name"], system["accuracy"]) == ("tiny", 100)


def test_with_no_output_or_model_the_embedded_one_is_scored(run, tmp_path):
    (tmp_path / "arabic.txt").write_text("في/ADP المدينة/NOUN\n", "utf-8")
    (system,) = json.loads(run("arabic.txt --json").stdout)["systems"]
    assert (system["name"], system["accuracy"]) == ("embedded", 100)


def test_gold_for_a_part(run):
    assert "--partial" in run("first.txt gold.txt", status=1).stderr
    assert "3 words" in run("first.txt gold.txt --partial").stdout


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("gold.txt own.txt -m a.model", 2, "either output files or a model"),
        ("gold.txt own.txt --segmented", 2, "is for a model"),
        ("gold.txt own.txt --map a --map b", 2, "once for each"),
        ("gold.txt own.txt --map pen", 1, "did you mean 'penn'"),
        ("gold.txt absent.txt", 1, "absent.txt"),
        ("xpos.conllu xpos.conllu", 1, "--tags xpos"),
    ],
)
def test_mistakes_get_one_message(run, line, status, message):
    done = run(line, status)
    assert message in done.stderr
    assert not done.stdout


def test_tables_align_text_left_and_numbers_right():
    table = pd.DataFrame({"n": [5, 120], "f1": [99.123, None]}, pd.Index(["a", "bcd"], name="x"))
    assert format_table(table).splitlines() == [
        "x      n     F1",
        "a      5  99.12",
        "bcd  120      -",
    ]


def test_corpus_text_cannot_steer_the_terminal():
    lines = format_rows(["form"], [["\x1b[2J"], ["قلم"]]).splitlines()
    assert lines[1:] == ["\\x1b[2J", "\u2068قلم\u2069"]
