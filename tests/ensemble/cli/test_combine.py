import io

import pytest

from ensemble import evaluate, read


@pytest.fixture(scope="module")
def gold(examples):
    return list(read(examples / "gold.conllu"))


def parsed(done):
    return list(read(io.StringIO(done.stdout)))


def test_without_gold_tagsets_are_recognised(cli, outputs, gold):
    done = cli("combine", *outputs)
    assert "penn: mapping stanford tags to upos" in done.stderr
    assert [each.text for each in parsed(done)] == [each.text for each in gold]
    assert evaluate(gold, parsed(done)).tags.f1 > 85


def test_with_gold_and_text(cli, examples, outputs, gold, tmp_path):
    lines = [each.text.replace("ال", "الْ") for each in gold]
    (tmp_path / "text").write_text("\n".join(lines), encoding="utf-8")
    options = "--gold", examples / "corrected.conllu", "--text", tmp_path / "text", "--explain"
    done = cli("combine", *outputs, *options)
    assert "cross-validated" in done.stderr and "warning" not in done.stderr
    assert [each.text for each in parsed(done)] == lines
    assert evaluate(gold, parsed(done)).tags.f1 > 90
    assert "Votes=fine:" in done.stdout


def test_one_output_may_come_from_stdin_and_be_read_twice(cli, examples, outputs):
    penn, options = examples / "outputs" / "penn.txt", ("--gold", examples / "corrected.conllu")
    options += ("--strategy", "majority", "--no-rules")
    piped = cli("combine", "-", outputs[0], *options, stdin=penn.read_text(encoding="utf-8"))
    assert piped.stdout == cli("combine", penn, outputs[0], *options).stdout


def test_a_fault_in_a_pipe_names_the_pipe(cli):
    done = cli("combine", "-", "--from", "slash", stdin="a/X\nb\n", status=1)
    assert done.stderr.startswith("error: <stdin>, line 2")


def test_empty_files_give_an_empty_output(cli, tmp_path):
    (tmp_path / "a").touch()
    assert cli("combine", tmp_path / "a", tmp_path / "a").stdout == ""
