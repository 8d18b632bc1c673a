"""Options that describe one file, the checks of tagged files, and advice that works."""

import json
import re
import shlex
import signal
from pathlib import Path

import pytest

from ensemble.cli.main import main

WORDS = [("The", "DET", "DT"), ("old", "ADJ", "JJ"), ("dog", "NOUN", "NN")]
WORDS += [("barked", "VERB", "VBD"), ("loudly", "ADV", "RB"), (".", "PUNCT", ".")]


def rows(template, head=""):
    lines = (template.format(*word, id=at) + "\n" for at, word in enumerate(WORDS, 1))
    return head + ("".join(lines) + "\n") * 2


def records(**fields):
    return (json.dumps(fields) + "\n") * 2


FORMS, UPOS, _ = map(list, zip(*WORDS, strict=True))
FILES = {
    "gold.conllu": rows("{id}\t{0}\t_\t{1}\t{2}" + "\t_" * 5),
    "fine.conllu": rows("{id}\t{0}\t_\t_\t{2}" + "\t_" * 5),
    "bare.conllu": rows("{id}\t{0}" + "\t_" * 8),
    "plain.tsv": rows("{0}\t{1}"),
    "two sets.tsv": rows("{0}\t{1}\t{1}"),
    "text.tsv": rows("{1}\tX\t{0}"),
    "corpus.vrt": rows("{0}\t{1}\t{0}", "<s>\n"),
    "failed.tsv": rows("{0}\tX"),
    "slip.tsv": rows("{0}\t{1}").replace("NOUN", "Noun.", 1),
    "odd.jsonl": records(mots=FORMS, nature=UPOS),
    "classes.jsonl": records(tokens=FORMS, pos_tags=[8, 6, 0, 16, 14, 1]),
    "latin.toml": "# été\npreset = 'fast'\n",
    "latin.tsv": rows("{0}\t{1}", "# été\n"),
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in this process, among the files. Returns stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ENSEMBLE_TRACEBACK", "1")
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    for name, content in FILES.items():
        Path(name).write_text(content, "cp1252")

    def command(line, status=0):
        monkeypatch.setattr("sys.argv", ["ensemble", *shlex.split(line)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        assert end.value.code == status, err
        return out, err

    return command


def tag_f1(out):
    return [float(line.split()[-5]) for line in out.split("\n\n")[1].splitlines()[1:]]


@pytest.mark.parametrize(
    "line",
    [
        "gold.conllu corpus.vrt",
        "gold.conllu corpus.vrt --from treetagger",
        "plain.tsv corpus.vrt --from corpus=treetagger",
        "gold.conllu fine.conllu",
        "plain.tsv gold.conllu --tags gold.conllu=xpos",
        "fine.conllu gold.conllu --tags upos --tags xpos",
        "plain.tsv text.tsv --columns text=tag,_,form",
        "plain.tsv text.tsv --columns ./text.tsv=form=3,tag=1",
        "text.tsv 'two sets.tsv' --columns form=1,tag=3 --columns text=form=3,tag=1",
        "gold.conllu classes.jsonl --labels universal_dependencies",
    ],
)
def test_each_file_is_read_in_its_own_way(run, line):
    assert tag_f1(run(f"evaluate {line}")[0]) == [100]


def test_a_name_that_fits_no_file_is_refused(run):
    _, err = run("evaluate gold.conllu plain.tsv --from plan.tsv=tsv", status=2)
    assert "did you mean 'plain.tsv'" in err


@pytest.mark.parametrize("name", ["'two sets.tsv'", "odd.jsonl", "latin.tsv"])
@pytest.mark.parametrize("line", ["evaluate plain.tsv {}", "combine plain.tsv --gold {}"])
def test_the_advice_works_when_it_is_followed(run, line, name):
    _, err = run(line.format(name), status=1)
    advice = re.search("as in (--.*)", err)[1]
    out, _ = run(f"{line.format(name)} {advice}")
    assert "100.00" in out or "\tdog\t_\tNOUN" in out


def test_no_option_is_advised_for_a_configuration(run):
    _, err = run("train gold.conllu -c latin.toml --encoding cp1252 -o m", status=1)
    assert "save the file as UTF-8" in err
    assert "--encoding" not in err


@pytest.mark.parametrize(
    "line", ["evaluate gold.conllu bare.conllu", "combine plain.tsv bare.conllu"]
)
def test_a_file_with_no_tags_is_refused_unless_allowed(run, line):
    assert re.search("bare.conllu: no word has a .*--allow-untagged", run(line, status=1)[1])
    assert run(f"{line} --allow-untagged")[0]


def test_gold_is_never_read_from_the_other_column(run):
    assert "try --tags xpos" in run("evaluate fine.conllu gold.conllu", status=1)[1]


def test_a_member_with_one_tag_is_named_and_no_note_comes_twice(run):
    _, err = run("combine plain.tsv corpus.vrt failed.tsv --gold gold.conllu")
    assert "warning: failed.tsv: every word has the tag X" in err
    assert len(set(err.splitlines())) == len(err.splitlines())


def test_a_slip_in_a_gold_tag_is_pointed_out(run):
    assert re.search("slip.tsv: .*'NOUN'.*'Noun.'", run("evaluate slip.tsv gold.conllu")[1])
    assert "warning" not in run("evaluate plain.tsv gold.conllu")[1]
