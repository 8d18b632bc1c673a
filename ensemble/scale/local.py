"""Worker processes on this machine.

joblib's pool fails as a whole when one worker dies, and its workers outlive a killed parent.
Here a lost worker is replaced, and each worker ends with its parent.
"""

import gc
import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from ensemble.scale.transport import Outcome, WorkerError

logger = logging.getLogger(__name__)

_ATTEMPTS = 3
_SECONDS_TO_STOP = 10
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Worker:
    def __init__(self, package: bytes) -> None:
        self._greeting: list[object] = [gc.get_threshold(), package]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "ensemble.scale.worker", str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_THREAD | os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,  # Ctrl-C is for the parent, which then stops its workers.
        )

    def ask(self, item: object) -> Outcome:
        requests, replies = self.process.stdin, self.process.stdout
        assert requests is not None and replies is not None
        for message in (*self._greeting, item):
            pickle.dump(message, requests)
        self._greeting = []
        requests.flush()
        outcome: Outcome = pickle.load(replies)
        return outcome

    def wait(self) -> int:
        try:
            return self.process.wait(_SECONDS_TO_STOP)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()

    def close_pipes(self) -> None:
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()


class LocalPool:
    """One thread for each worker, which starts when a batch first needs it."""

    def __init__(self, package: bytes, jobs: int) -> None:
        self._package, self._jobs = package, jobs
        self._threads = ThreadPoolExecutor(jobs)
        self._workers: dict[int, _Worker] = {}
        self._lock = threading.Lock()
        self._closed = False

    def size(self) -> int:
        return self._jobs

    def submit(self, item: object) -> Callable[[], Outcome]:
        return self._threads.submit(self._run, item).result

    def _run(self, item: object) -> Outcome:
        thread = threading.get_ident()
        for attempt in range(1, _ATTEMPTS + 1):
            with self._lock:
                if self._closed:
                    raise WorkerError("the workers were stopped")
                if thread not in self._workers:
                    self._workers[thread] = _Worker(self._package)
                worker = self._workers[thread]
            try:
                return worker.ask(item)
            except (OSError, EOFError, pickle.UnpicklingError):
                worker.close_pipes()
                status = worker.wait()
            with self._lock:
                del self._workers[thread]
            how = f"killed by signal {-status}" if status < 0 else f"exit status {status}"
            if attempt < _ATTEMPTS and not self._closed:
                logger.warning("a worker was lost (%s); a new one takes its batch", how)
        raise WorkerError(
            f"{_ATTEMPTS} workers died on the same batch ({how}); "
            "if memory is short, use fewer jobs"
        )

    def close(self) -> None:
        with self._lock:
            self._closed = True
            workers = list(self._workers.values())
        for worker in workers:
            worker.process.terminate()
        for worker in workers:
            worker.wait()
        self._threads.shutdown(cancel_futures=True)
        for worker in workers:
            worker.close_pipes()
