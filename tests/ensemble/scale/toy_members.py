"""Members for the tests, imported by workers too. Files in $TOY_FOLDER steer and record them."""

import logging
import os
import signal
import time
from pathlib import Path


def _file(name):
    return Path(os.environ["TOY_FOLDER"], name)


def _take(name):
    """Whether the order was there. Only one process gets it."""
    try:
        _file(name).unlink()
    except FileNotFoundError:
        return False
    return True


def by_length(words):
    _file(f"pid-{os.getpid()}").touch()
    if words[0] == "note":
        logging.getLogger("ensemble.toy").warning("an odd word; first in %s", words[1])
    if words[0] == "trap":
        if _take("die-once") or _file("die-always").exists():
            os.kill(os.getpid(), signal.SIGKILL)
        if _file("fail").exists():
            raise ValueError("no such word")
        if _take("hang"):
            _file("hanging").touch()
            while _file("hanging").exists():
                time.sleep(0.05)
    if words[0] == "start":
        with _file("starts").open("a") as log:
            log.write("x")
    return ["NOUN" if len(word) % 3 else "VERB" for word in words]


def by_letter(words):
    return ["VERB" if word[0] == "a" else "NOUN" for word in words]


class Squaring:
    """Records each time that it is unpacked."""

    def __init__(self):
        self.ready = True

    def __setstate__(self, state):
        with _file("unpacked").open("a") as log:
            log.write(f"{os.getpid()}\n")

    def __call__(self, number):
        if number == 5 and _take("die-once"):
            os.kill(os.getpid(), signal.SIGKILL)
        print("chatter")
        time.sleep(0.05 if number % 4 == 0 else 0.005)
        return number * number

    def close(self):
        pass
