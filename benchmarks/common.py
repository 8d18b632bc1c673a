"""What the benchmarks share: the corpora, the official scorer, timing and tables."""

import hashlib
import io
import os
import sys
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace

DATA = Path(os.environ.get("ENSEMBLE_DATA", Path(__file__).resolve().parents[2] / "shared/data"))
#: Trained models and outputs, kept between runs.
WORK = Path(__file__).resolve().parents[1] / "build" / "benchmarks"
WORK.mkdir(parents=True, exist_ok=True)


@cache
def code_digest():
    """Of all the code and configurations that could change a model."""
    root = Path(__file__).resolve().parents[1]
    folders = ("ensemble", "adapters", "rules", "benchmarks")
    files = sorted(file for folder in folders for file in (root / folder).rglob("*"))
    sources = (file for file in files if file.suffix in (".py", ".toml", ".tsv"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()


def mark_current(path):
    Path(f"{path}.digest").write_text(code_digest())


def is_current(path):
    """Whether today's code made the file. No figure may come from one that it did not."""
    stamp = Path(f"{path}.digest")
    return path.exists() and stamp.exists() and stamp.read_text() == code_digest()


def current(path, step):
    if not is_current(path):
        sys.exit(f"{path} is missing, or is from other code: run `{step}` first")
    return path


def with_dummy_tree(conllu):
    lines = []
    for line in conllu.split("\n"):
        cells = line.split("\t")
        if len(cells) == 10 and cells[0].isdigit():
            cells[6:9] = ("0", "root", "_") if cells[0] == "1" else ("1", "dep", "_")
        if len(cells) != 10 or "." not in cells[0]:
            lines.append("\t".join(cells))
    return io.StringIO("\n".join(lines))


def official_scores(gold_conllu, system_conllu):
    """Tokens, Words and UPOS F1 in percent, by the UD scorer, from two CoNLL-U strings."""
    from udtools import udeval

    gold, system = (
        udeval.load_conllu(with_dummy_tree(text), name, {})
        for name, text in (("gold", gold_conllu), ("system", system_conllu))
    )
    scores = udeval.evaluate(gold, system)
    return {name: 100 * scores[name].f1 for name in ("Tokens", "Words", "UPOS")}


@contextmanager
def cpu_timer():
    """Measure processor time, finished child processes included, into `.seconds`."""

    def now():
        times = os.times()
        return time.process_time() + times.children_user + times.children_system

    timer, start = SimpleNamespace(seconds=0.0), now()
    yield timer
    timer.seconds = now() - start


def print_table(header, rows):
    """Print a Markdown table, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
    print()
