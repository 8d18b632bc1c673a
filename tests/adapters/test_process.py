import gc
import os
import signal
import time
from pathlib import Path

import pytest

from ensemble.errors import MemberError, UnavailableError
from ensemble_adapters import process
from ensemble_adapters.process import Process

ECHO = "for line in sys.stdin: print(line, end='')"
PID = "for line in sys.stdin: print(os.getpid()) if line != 'die\\n' else sys.exit(3)"


def is_reaped(pid):
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    return False


def test_a_flood_on_stderr_blocks_nothing(python):
    assert Process(python(f"sys.stderr.write('x' * 3_000_000)\n{ECHO}"), 60).ask("a\n", 1) == ["a"]


def test_long_lines_and_large_batches_pass_both_ways(python):
    lines = ["ق" * 200_000, *["b" * 100] * 20_000]
    text = "\n".join(lines) + "\n"
    assert Process(python(ECHO), 60).ask(text, len(lines)) == lines
    assert Process(python(ECHO), 60).run(text) == text


@pytest.mark.parametrize("mischief", ["time.sleep(600)", "os.close(1); time.sleep(600)"])
def test_a_silent_child_times_out_and_is_reaped(python, mischief):
    child = Process(python(f"sys.stdin.readline(); print(os.getpid()); input(); {mischief}"), 60)
    pid = int(child.ask("a\n", 1)[0])
    child._timeout = 0.3
    with pytest.raises(MemberError, match=r"timeout of 0\.3 s"):
        child.ask("b\n" * 500_000, 1)
    assert is_reaped(pid)


def test_failure_gives_the_exit_code_and_the_end_of_stderr(python):
    command = python("sys.stderr.write('x' * 100_000 + '\\x1b[2J the ' + 'cause'); sys.exit(1)")
    with pytest.raises(MemberError, match=r"(?s)exit code 1.*the cause$") as caught:
        Process(command, 60).run("unread\n" * 100_000)
    assert len(str(caught.value)) < 3000
    assert "\x1b" not in str(caught.value)


def test_the_child_stays_until_it_crashes_and_then_restarts(python):
    child = Process(python(PID), 60)
    first = child.ask("a\n", 1)
    assert child.ask("b\n", 1) == first
    with pytest.raises(MemberError, match="answered 1 lines where 2 were due, with exit code 3"):
        child.ask("a\ndie\n", 2)
    assert is_reaped(int(first[0]))
    assert child.ask("c\n", 1) != first


def test_a_child_killed_between_requests_is_replaced(python):
    child = Process(python(PID), 60)
    pid = int(child.ask("a\n", 1)[0])
    os.kill(pid, signal.SIGKILL)
    os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)
    assert int(child.ask("a\n", 1)[0]) != pid


def test_surplus_lines_are_not_taken_for_the_next_answer(python):
    child = Process(python("for line in sys.stdin: sys.stdout.write(line * 2)"), 60)
    with pytest.raises(MemberError, match="answered 2 lines where 1 were due"):
        child.ask("a\n", 1)


def test_dropping_the_runner_reaps_the_child(python):
    child = Process(python(PID), 60)
    pid = int(child.ask("a\n", 1)[0])
    del child
    gc.collect()
    assert is_reaped(pid)


def test_what_the_child_leaves_running_is_ended(python):
    pid = int(Process(python("pid = os.fork()\nprint(pid) if pid else time.sleep(600)"), 60).run())
    status = Path(f"/proc/{pid}/stat")
    for _ in range(500):
        if is_reaped(pid) or ") Z" in (status.read_text() if status.exists() else ""):
            return
        time.sleep(0.01)
    pytest.fail("the grandchild is still running")


def test_endless_output_is_cut_off(python, monkeypatch):
    monkeypatch.setattr(process, "_ALLOWANCE", 100_000)
    with pytest.raises(MemberError, match="wrote more than"):
        Process(python("while True: print('y' * 1000)"), 60).run("a")


def test_no_shell_sees_the_arguments(python):
    assert Process([*python("print(sys.argv[1])"), "$HOME; *"], 60).run() == "$HOME; *\n"


def test_other_faults_are_named(python, tmp_path):
    with pytest.raises(UnavailableError, match="cannot start"):
        Process([tmp_path / "absent"], 60).run()
    with pytest.raises(MemberError, match="not utf-8"):
        Process(python("os.write(1, bytes([255]))"), 60).run()
    with pytest.raises(MemberError, match="did not write result"):
        Process(python("pass"), 60).run(result=tmp_path / "result")
