"""Trains Stanza and UDPipe in a child process, since both print and change global state."""

import json
import signal
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble_adapters.batching import cut
from ensemble_adapters.process import Process
from ensemble_adapters.spellings import Speller

# Results would otherwise vary with the hash seed and with the number of threads.
_REPEATABLE = {"PYTHONHASHSEED": "0", "OMP_NUM_THREADS": "1", "PYTHONUTF8": "1"}
_MOST_HELD_OUT = 200


@contextmanager
def trained_by(
    module: str,
    sentences: Iterable[Sentence],
    spell: Speller,
    size: int,
    options: Mapping[str, Any],
) -> Iterator[Path]:
    """Run a module in a folder with train.conllu and dev.conllu, and lend out that folder."""
    from ensemble.formats import render

    blocks = [
        render(piece, "conllu")
        for sentence in sentences
        if all(sentence.tags)
        for piece in _respelt(sentence, spell, size)
    ]
    if not blocks:
        raise InputError("there is no fully tagged sentence to learn from")
    # A few sentences choose among the checkpoints. A tiny corpus cannot spare any.
    step = max(20, len(blocks) // _MOST_HELD_OUT)
    dev = blocks[step - 1 :: step] or blocks
    train = [block for number, block in enumerate(blocks, 1) if number % step]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "train.conllu").write_text("".join(train), "utf-8")
        (folder / "dev.conllu").write_text("".join(dev), "utf-8")
        command = [sys.executable, "-m", module, json.dumps(options)]
        Process(command, None, folder, variables=_REPEATABLE).execute()
        yield folder


def as_child(train: Callable[..., None]) -> None:
    """The other end of `trained_by`."""
    if hasattr(signal, "SIGPIPE"):  # If the parent is killed, the next log line ends the child.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    train(**json.loads(sys.argv[1]))


def _respelt(sentence: Sentence, spell: Speller, size: int) -> Iterator[Sentence]:
    """Pieces in the tool's spelling, with a space wherever the source has one."""
    surfaces, ranges = [spell(surface) for surface in sentence.surfaces], sentence.segment_ranges
    for tokens in cut(range(len(surfaces)), size):
        gaps = [i != tokens[-1] and sentence.ends[i] < sentence.starts[i + 1] for i in tokens]
        parts = [surfaces[i] + " " * gap for i, gap in zip(tokens, gaps, strict=True)]
        starts = tuple(accumulate(map(len, parts[:-1]), initial=0))
        segments = slice(ranges[tokens[0]][0], ranges[tokens[-1]][1])
        forms = [
            surfaces[i] if sentence.sizes[i] == 1 else spell(form)
            for i in tokens
            for form in sentence.forms[slice(*ranges[i])]
        ]
        yield Sentence(
            "".join(parts),
            starts,
            tuple(start + len(surfaces[i]) for i, start in zip(tokens, starts, strict=True)),
            tuple(sentence.sizes[i] for i in tokens),
            tuple(forms),
            sentence.tags[segments],
        )
