"""Trains Stanza and UDPipe in a child process, since both print and change global state."""

import json
import signal
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import accumulate
from pathlib import Path
from typing import Any

from ensemble.errors import InputError
from ensemble.text import Sentence
from ensemble_adapters.batching import FURTHER_LAYERS, MAX_WORDS, Layer, cut, wants_tree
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
    layers: Sequence[Layer] = (),
) -> Iterator[Path]:
    """Run a module in a folder with train.conllu and dev.conllu, and lend out that folder."""
    from ensemble.formats import render

    gold = [sentence for sentence in sentences if sentence.forms and all(sentence.tags)]
    if not gold:
        raise InputError("there is no fully tagged sentence to learn from")
    for name in layers:
        if not any(any(sentence.layer(name) or ()) for sentence in gold):
            raise InputError(f"`layers` asks to learn {name!r}, which the gold does not have")
    kept = set(layers)
    if wants_tree(layers):
        kept |= {"head", "relation"}
        gold, size = list(filter(_has_tree, gold)), MAX_WORDS  # A tree cannot be cut.
        if not gold:
            raise InputError("there is no sentence with a whole tree to learn from")
    dropped: dict[str, None] = {name: None for name in FURTHER_LAYERS if name not in kept}
    blocks = [
        render(piece.with_layers(**dropped), "conllu")
        for sentence in gold
        for piece in _respelt(sentence, spell, size)
    ]
    # A few sentences choose among the checkpoints. A tiny corpus cannot spare any.
    step = max(20, len(blocks) // _MOST_HELD_OUT)
    dev = blocks[step - 1 :: step] or blocks
    train = [block for number, block in enumerate(blocks, 1) if number % step]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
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


def _has_tree(sentence: Sentence) -> bool:
    heads, relations = sentence.heads or (None,), sentence.relations or (None,)
    return len(heads) <= MAX_WORDS and None not in (*heads, *relations) and heads.count(0) == 1


def _respelt(sentence: Sentence, spell: Speller, size: int) -> Iterator[Sentence]:
    """Pieces in the tool's spelling, with a space wherever the source has one."""
    surfaces, spelt = spell(sentence.surfaces), spell(sentence.forms)
    ranges = sentence.segment_ranges
    for tokens in cut(range(len(surfaces)), size):
        gaps = [i != tokens[-1] and sentence.ends[i] < sentence.starts[i + 1] for i in tokens]
        parts = [surfaces[i] + " " * gap for i, gap in zip(tokens, gaps, strict=True)]
        starts = tuple(accumulate(map(len, parts[:-1]), initial=0))
        segments = slice(ranges[tokens[0]][0], ranges[tokens[-1]][1])
        forms = [
            surfaces[i] if sentence.sizes[i] == 1 else form
            for i in tokens
            for form in spelt[slice(*ranges[i])]
        ]
        yield Sentence(
            "".join(parts),
            starts,
            tuple(start + len(surfaces[i]) for i, start in zip(tokens, starts, strict=True)),
            tuple(sentence.sizes[i] for i in tokens),
            tuple(forms),
            sentence.tags[segments],
        ).annotated_from([(sentence, at) for at in range(segments.start, segments.stop)])
