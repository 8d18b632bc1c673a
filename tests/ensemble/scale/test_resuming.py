import resource
import signal
import subprocess
import sys

import psutil
import pytest

from ensemble import Sentence, read
from ensemble.scale.checkpoint import ResumeError, drafting
from ensemble.scale.rendering import Part, Rendered, Rendering
from ensemble.scale.writing import Run


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def is_gone(path):
    try:
        return psutil.Process(int(path.name[4:])).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_run_resumes_by_itself(cli, toy, orders, tagged, hanging, eventually, tmp_path):
    output = tmp_path / "out.conllu"
    process = hanging(*toy.tag, "-j", 2, output=output)
    assert "another run is writing" in cli(*toy.tag, "-o", output, status=1).stderr
    process.kill()
    eventually(lambda: all(map(is_gone, orders.glob("pid-*"))))
    assert not output.exists()
    assert "after 3 finished batches" in cli(*toy.tag, "-o", output).stderr
    assert output.read_text() == tagged
    assert (orders / "starts").read_text() == "x"
    assert names(tmp_path) == ["out.conllu"]


def test_agree_resumes_with_its_report_and_disagreements(cli, toy, hanging, tmp_path):
    output, table = tmp_path / "out.conllu.gz", tmp_path / "doubts.csv"
    command = (*toy.agree, "--json", "--disagreements", table, "--max-disagreements", 700)
    whole = cli(*command, "-o", output).stdout, output.read_bytes(), table.read_bytes()
    table.unlink()
    output.unlink()
    process = hanging(*command, "--resume", output=output)
    process.terminate()
    assert "will resume" in process.communicate()[1]
    done = cli(*command, "--resume", "-o", output, "-j", 2)
    assert "after 3 finished batches" in done.stderr
    assert (done.stdout, output.read_bytes(), table.read_bytes()) == whole
    assert '"duplicate_sentences": 1' in done.stdout


def test_changes_are_refused_and_named(cli, toy, orders, tmp_path):
    text, output = tmp_path / "text.txt", tmp_path / "out.conllu"
    text.write_text(toy.text.read_text())
    (orders / "fail").touch()
    command = ("tag", text, *toy.model, "-o", output)
    cli(*command, "--resume", status=1)
    (orders / "fail").unlink()
    text.write_text(toy.text.read_text().replace("start", "stark"))
    refusal = cli(*command, "--resume", "--explain", status=1).stderr
    assert "changed since the run began: --explain, the input;" in refusal
    assert "discarded" in cli(*command).stderr
    assert "stark" in output.read_text()
    assert names(tmp_path) == ["out.conllu", "text.txt"]


def test_ctrl_c_leaves_nothing(toy, orders, hanging, tmp_path):
    process = hanging(*toy.tag, "-j", 2, output=tmp_path / "out")
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode
    assert all(map(is_gone, orders.glob("pid-*")))
    assert not names(tmp_path)


def test_no_room_on_disk(toy, orders, tmp_path):
    done = subprocess.run(
        [sys.executable, "-m", "ensemble", *map(str, toy.tag), "-o", tmp_path / "out"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (700_000, 700_000)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert done.stderr.endswith(f"error: {tmp_path / 'out'}: File too large\n")
    assert not names(tmp_path)


def test_a_pipe_cannot_be_resumed(cli, toy, tmp_path):
    done = cli("tag", *toy.model, "--resume", "-o", tmp_path / "out", stdin="a", status=2)
    assert "not pipes" in done.stderr


def stopped_after_three(path):
    with pytest.raises(KeyboardInterrupt), drafting(path, {"--model": "1"}, True, print) as draft:
        for word in ("one", "two", "three"):
            draft.append(Part(word.encode(), word))
        raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("file", "damage", "intact"),
    [
        (".out.part", lambda data: data + b"torn", 3),
        (".out.part", lambda data: data[:-1], 2),
        (".out.part", lambda data: data.replace(b"two", b"\0\0\0"), 1),
        (".out.journal", lambda data: data[:-3], 2),
        (".out.journal", lambda data: b"", 0),
    ],
)
def test_only_intact_batches_are_kept(tmp_path, file, damage, intact):
    stopped_after_three(tmp_path / "out")
    (tmp_path / file).write_bytes(damage((tmp_path / file).read_bytes()))
    replayed = []
    with drafting(tmp_path / "out", {"--model": "1"}, True, replayed.append) as draft:
        draft.append(Part(b"!"))
    assert replayed == ["one", "two", "three"][:intact]
    assert (tmp_path / "out").read_text() == "".join(replayed) + "!"


def test_a_refusal_keeps_the_draft(tmp_path):
    stopped_after_three(tmp_path / "out")
    with (
        pytest.raises(ResumeError, match="--model"),
        drafting(tmp_path / "out", {"--model": "2"}, True, print),
    ):
        pass
    assert (tmp_path / ".out.part").read_text() == "onetwothree"


@pytest.mark.parametrize("resume", [False, True])
def test_a_failed_export_keeps_the_sentences_of_a_resumable_run(tmp_path, monkeypatch, resume):
    monkeypatch.setattr("ensemble.scale.writing.write", lambda *_: 1 / 0)
    run = Run(tmp_path / "out", Rendering("huggingface", "upos"), resume=resume)
    with pytest.raises(ZeroDivisionError):
        run.write(Rendered(list, run.rendering), [(1, [Sentence.from_segments(["a"])])], "tagging")
    assert [each.forms for path in tmp_path.iterdir() for each in read(path)] == [("a",)] * resume
