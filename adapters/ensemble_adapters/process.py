"""Runs an external tool: no shell, no deadlock, a time limit, and no child left behind."""

import os
import queue
import shlex
import shutil
import signal
import subprocess
import threading
import time
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, cast

from ensemble.errors import ConfigError, MemberError, UnavailableError
from ensemble_adapters.base import FilePath

#: The seconds that a tool may take over one batch, unless the user says otherwise.
TIMEOUT = 300.0
JAVA_STEP = "install Java (on Debian, `apt-get install default-jre-headless`)"

_CHUNK = 65536
_STDERR_BYTES = 2000
_POLL_SECONDS = 0.1
# MADAMIRA's analyses are a hundred times as long as their text. Far more is a runaway.
_GROWTH, _ALLOWANCE = 1000, 64 * 1024**2


def answer_limit(request: bytes) -> int:
    """The most bytes that a tool may send in reply."""
    return _ALLOWANCE + _GROWTH * len(request)


def argument_list(command: Sequence[FilePath], option: str) -> list[str]:
    if not _is_argument_list(command):
        raise ConfigError(
            f'option {option!r} is a list of arguments, such as ["program", "-x"]: no shell is used'
        )
    return [os.fspath(argument) for argument in command]


def _is_argument_list(command: object) -> bool:
    if isinstance(command, str) or not isinstance(command, Sequence):
        return False
    return bool(command) and all(isinstance(part, str | os.PathLike) for part in command)


def absent_program(program: FilePath, step: str) -> str | None:
    name = os.fspath(program)
    return None if shutil.which(name) else f"the program {name} was not found: {step}"


class Process:
    """A command, run once for each request (`run`) or kept alive between requests (`ask`).

    After any failure the child is gone, and the next request starts a new one.
    """

    def __init__(
        self,
        command: Sequence[FilePath],
        timeout: float | None,
        folder: FilePath | None = None,
        encoding: str = "utf-8",
        variables: Mapping[str, str] | None = None,
    ) -> None:
        self._command = [os.fspath(argument) for argument in command]
        self._timeout, self._folder, self._encoding = timeout, folder, encoding
        self._variables = variables or {}
        self._child: _Child | None = None
        self._lock = threading.Lock()

    def run(self, text: str = "", result: Path | None = None) -> str:
        """Run to the end on this input, and return the output, or else the `result` file."""
        return self._decode(self.execute(text, result))

    def execute(self, text: str = "", result: Path | None = None) -> bytes:
        with self._request(text, last=True) as (child, chunks):
            output = b"".join(chunks)
            if child.exit_code() != 0:
                raise _FailureError("failed")
            if result and not result.is_file():
                raise _FailureError(f"did not write {result.name}")
        self.close()
        return result.read_bytes() if result else output

    def ask(
        self, text: str, count: int, ends_answer: Callable[[str], object] = str.strip
    ) -> list[str]:
        """Send the text, and return the lines of the next `count` answers.

        By default each line that is not blank ends an answer.
        """
        lines: list[str] = []
        answers = 0
        unfinished = bytearray()
        with self._request(text, last=False) as (_, chunks):
            for chunk in chunks:
                unfinished += chunk
                if b"\n" in chunk:
                    *whole, unfinished = unfinished.split(b"\n")
                    fresh = [self._decode(bytes(line)).rstrip("\r") for line in whole]
                    answers += sum(1 for line in fresh if ends_answer(line))
                    lines += fresh
                if answers >= count:
                    break
            if answers != count or unfinished.strip():
                raise _FailureError(f"answered {answers} lines where {count} were due")
        return lines

    def close(self) -> None:
        if self._child:
            self._child.stop()
            self._child = None

    @contextmanager
    def _request(self, text: str, last: bool) -> Iterator[tuple["_Child", Iterator[bytes]]]:
        data = text.encode(self._encoding, "replace")
        with self._lock:
            if self._child and not self._child.is_ready():
                self.close()
            child = self._child = self._child or self._start()
            try:
                yield child, child.exchange(data, last, self._timeout)
            except _FailureError as failure:
                code = child.process.poll()
                self.close()
                error = MemberError(self._describe(str(failure), code, child.stderr))
                error.timed_out = isinstance(failure, _TimeoutError)
                raise error from None
            except BaseException:
                self.close()
                raise

    def _start(self) -> "_Child":
        try:
            return _Child(self._command, self._folder, {**os.environ, **self._variables})
        except (OSError, ValueError) as error:
            raise UnavailableError(f"cannot start {shlex.join(self._command)}: {error}") from None

    def _describe(self, what: str, code: int | None, stderr: bytearray) -> str:
        message = f"{shlex.join(self._command)} {what}"
        if code is not None:
            message += f", with exit code {code}" + (f" (signal {-code})" if code < 0 else "")
        text = stderr.decode(self._encoding, "replace").strip()
        shown = "".join(char if char.isprintable() or char in "\n\t" else " " for char in text)
        return f"{message}; its stderr ends:\n{shown}" if shown else message

    def _decode(self, data: bytes) -> str:
        try:
            return data.decode(self._encoding)
        except UnicodeDecodeError as error:
            cause = f"wrote output that is not {self._encoding} ({error.reason})"
            raise MemberError(f"{shlex.join(self._command)} {cause}") from None


class _FailureError(Exception):
    """What the child did wrong, as a predicate."""


class _TimeoutError(_FailureError):
    pass


class _Child:
    """A running process. A thread serves each pipe, so that a full one blocks no other."""

    def __init__(self, command: list[str], folder: FilePath | None, env: dict[str, str]) -> None:
        pipe = subprocess.PIPE
        # In a session of its own, it can be ended together with whatever it starts.
        self.process = subprocess.Popen(
            command, 0, None, pipe, pipe, pipe, cwd=folder, env=env, start_new_session=True
        )
        self.stderr = bytearray()
        self._deadline = self._timeout = float("inf")
        self._output: queue.Queue[bytes] = queue.Queue(64)
        self._input: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        stopped = threading.Event()
        # No thread refers to this object, so that dropping it ends the process.
        threads = [
            threading.Thread(target=target, args=arguments, daemon=True)
            for target, *arguments in (
                (_feed, self.process.stdin, self._input),
                (_collect, self.process.stdout, self._output, stopped),
                (_keep_tail, self.process.stderr, self.stderr),
            )
        ]
        for thread in threads:
            thread.start()
        self.stop = weakref.finalize(
            self, _stop, os.getpid(), self.process, self._input, stopped, threads
        )

    def is_ready(self) -> bool:
        """Whether it is alive and has said nothing that would be taken for the next answer."""
        while not self._output.empty():
            chunk = self._output.get()
            if not chunk or chunk.strip():
                return False
        return self.process.poll() is None

    def exchange(self, data: bytes, last: bool, timeout: float | None) -> Iterator[bytes]:
        self._timeout = float("inf") if timeout is None else timeout
        self._deadline = time.monotonic() + self._timeout
        self._input.put(data)
        if last:
            self._input.put(None)
        room = limit = answer_limit(data)
        while chunk := self._next_chunk():
            if (room := room - len(chunk)) < 0:
                raise _FailureError(f"wrote more than {limit:,} bytes")
            yield chunk
        self.exit_code()

    def exit_code(self) -> int:
        while True:
            self._check_time()
            with suppress(subprocess.TimeoutExpired):
                return self.process.wait(_POLL_SECONDS)

    def _next_chunk(self) -> bytes:
        while True:
            self._check_time()
            try:
                return self._output.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if self.process.poll() is not None:
                    _kill_group(self.process)  # What it left running may hold the pipe open.

    def _check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise _TimeoutError(
                f"did not answer within its timeout of {self._timeout:g} s, and was stopped"
            )


def _feed(pipe: IO[bytes], requests: "queue.SimpleQueue[bytes | None]") -> None:
    with suppress(OSError), pipe:
        while (data := requests.get()) is not None:
            rest = memoryview(data)
            while rest:
                rest = rest[pipe.write(cast(bytes, rest[:_CHUNK])) :]


def _collect(pipe: IO[bytes], output: "queue.Queue[bytes]", stopped: threading.Event) -> None:
    with pipe:
        chunk: bytes | None = None
        while chunk != b"" and not stopped.is_set():
            chunk = pipe.read(_CHUNK)
            while not stopped.is_set():
                with suppress(queue.Full):
                    output.put(chunk, timeout=_POLL_SECONDS)
                    break


def _keep_tail(pipe: IO[bytes], tail: bytearray) -> None:
    with pipe:
        while chunk := pipe.read(_CHUNK):
            tail[:] = (tail + chunk)[-_STDERR_BYTES:]


def _kill_group(process: "subprocess.Popen[bytes]") -> None:
    with suppress(ProcessLookupError, PermissionError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()


def _stop(
    owner: int,
    process: "subprocess.Popen[bytes]",
    requests: "queue.SimpleQueue[bytes | None]",
    stopped: threading.Event,
    threads: list[threading.Thread],
) -> None:
    if os.getpid() != owner:  # A forked worker must leave its parent's child alone.
        return
    stopped.set()
    requests.put(None)
    _kill_group(process)
    process.wait()
    for thread in threads:
        if thread is not threading.current_thread():
            thread.join(1)
