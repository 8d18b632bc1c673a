import io
import json
import sys

import pytest

from ensemble import Ensemble, read
from ensemble.text.spelling import to_buckwalter
from ensemble_adapters import CommandTagger

TEXT = "وقال الوزير إن كتابه سيصدر للناس."


@pytest.fixture(scope="module")
def tag(cli, trained):
    def run(text, *options, **settings):
        return cli("tag", "-m", trained, *options, stdin=text, **settings).stdout

    return run


@pytest.fixture(scope="module")
def tagged(tag):
    return tag(f"{TEXT}\n")


def parsed(output):
    return list(read(io.StringIO(output)))


def test_stdin_to_conllu(tagged):
    (sentence,) = parsed(tagged)
    assert (sentence.text, sentence.forms[:2]) == (TEXT, ("و", "قال"))
    assert all(sentence.tags) and all(sentence.confidences)


def test_an_empty_input_gives_an_empty_output(tag):
    assert tag("") == ""


@pytest.mark.parametrize("encoding", ["utf-8", "cp1256", "utf-16"])
def test_neither_locale_nor_encoding_matters(cli, trained, tagged, tmp_path, encoding):
    (tmp_path / "in").write_bytes(f"{TEXT}\r\n".encode(encoding))
    env = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = cli("tag", tmp_path / "in", "-m", trained, env=env)
    assert done.stdout == tagged
    assert ("1256" in done.stderr) == (encoding == "cp1256")


def test_explain_gives_votes_and_reasons(tag, tagged):
    record = json.loads(tag(TEXT, "--explain", "--to", "jsonl"))
    segments = [segment for token in record["tokens"] for segment in token["segments"]]
    assert tuple(each["tag"] for each in segments) == parsed(tagged)[0].tags
    assert all(each["votes"] and each["explanation"] for each in segments)


def test_segmented_text_and_lines_of_several_sentences(tag):
    assert parsed(tag("وقال الوزير", "--segmented"))[0].forms == ("وقال", "الوزير")
    sentences = parsed(tag(f"{TEXT} {TEXT}", "--split-sentences"))
    assert [each.text for each in sentences] == [TEXT, TEXT]


def test_conllu_keeps_its_segments_and_other_columns(tag):
    rows = ["# a note", "1\tوقال\tقال\tX\tV\t_\t0\troot\t_\tQ=a=b", "1.1\tهو" + "\t_" * 8]
    lines = tag("\n".join(rows)).splitlines()
    assert (lines[0], lines[2]) == (rows[0], rows[2])
    before, after = rows[1].split("\t"), lines[1].split("\t")
    assert before[:3] + before[4:9] == after[:3] + after[4:9]
    assert after[3] != "X" and "Q=a=b" in after[9].split("|")


def test_buckwalter_in_and_out(tag, tagged):
    (arabic,), (latin,) = (
        parsed(tagged),
        parsed(tag(to_buckwalter(TEXT).replace("<", "I"), "--buckwalter")),
    )
    assert latin.text == "wqAl Alwzyr In ktAbh sySdr llnAs."
    assert latin.tags == arabic.tags
    assert list(latin.forms) == [to_buckwalter(form).replace("<", "I") for form in arabic.forms]


def test_a_bad_line_keeps_the_old_output(cli, trained, tmp_path):
    (tmp_path / "in").write_bytes(f"{TEXT}\n".encode() * 7000 + b"\xff\n")
    (tmp_path / "out").write_text("old")
    done = cli("tag", tmp_path / "in", "-m", trained, "-o", tmp_path / "out", status=1)
    assert "in, line 7001" in done.stderr
    assert (tmp_path / "out").read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_a_command_in_a_model_runs_only_with_consent(cli, refused, tmp_path):
    script = "import sys\nfor line in sys.stdin: print(*(w + '/X' for w in line.split()))"
    Ensemble({"tool": CommandTagger([sys.executable, "-c", script])}).save(tmp_path / "model")
    assert "--allow-external" in refused("tag", "-m", tmp_path / "model")
    done = cli("tag", "-m", tmp_path / "model", "--allow-external", "--to", "slash", stdin="a b")
    assert done.stdout == "a/X b/X\n"


def test_lines_that_look_like_paragraphs_get_one_hint(cli, trained):
    paragraphs = f"{TEXT}\n{TEXT} {TEXT} {TEXT}\n{TEXT} {TEXT} {TEXT}\n"
    done = cli("tag", "-m", trained, stdin=paragraphs)
    assert done.stderr.count("--split-sentences") == 1
    assert "line 2" in done.stderr
    assert len(parsed(done.stdout)) == 3
    assert not cli("tag", "-m", trained, stdin=f"{TEXT}\n{TEXT}\n{TEXT} {TEXT}\n").stderr


def test_a_table_keeps_its_lemmas_and_trees(tag):
    rows = ["token_id,token,lemma,upos,head_token_id,dep_rel", "1,قالت,قال,X,0,root"]
    (found,) = parsed(tag("\n".join([*rows, "2,الوزيرة,وزير,X,1,nsubj\n"])))
    assert (found.lemmas, found.heads) == (("قال", "وزير"), (0, 1))
    assert "X" not in found.tags
