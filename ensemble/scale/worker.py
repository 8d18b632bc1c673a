"""A local worker: `python -m ensemble.scale.worker PARENT_PID`, with pickles on its two pipes."""

import gc
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import closing, suppress

from ensemble.scale.transport import Shipment


def _stop_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os.kill(os.getpid(), signal.SIGTERM)


def _unwind(*_: object) -> None:
    """Leave by an exception, and only once, so that members close their own processes."""
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    sys.exit(0)


def serve(parent: int) -> None:
    signal.signal(signal.SIGTERM, _unwind)
    if os.name == "posix":
        threading.Thread(target=_stop_when_orphaned, args=(parent,), daemon=True).start()
    with (
        suppress(EOFError, BrokenPipeError, pickle.UnpicklingError),
        open(os.dup(0), "rb") as requests,
        open(os.dup(1), "wb") as replies,
    ):
        # What a member reads or prints must not touch the pipes.
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        gc.set_threshold(*pickle.load(requests))
        with closing(Shipment(pickle.load(requests))) as shipment:
            try:
                while True:
                    pickle.dump(shipment.run(pickle.load(requests)), replies)
                    replies.flush()
            finally:
                signal.signal(signal.SIGTERM, signal.SIG_IGN)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
