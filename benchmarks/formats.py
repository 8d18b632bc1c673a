"""Speed of the readers and writers on PADT, beside the UD scorer's reader, and how it scales."""

import gc
import io
import random
import tracemalloc
from collections import deque
from dataclasses import replace

from common import DATA, with_dummy_tree, cpu_timer, print_table

from ensemble.formats import read, write
from ensemble.text import Sentence


def seconds(work, repeats=3):
    best = float("inf")
    for _ in range(repeats):
        with cpu_timer() as timer:
            work()
        best = min(best, timer.seconds)
    return best


def written(sentences, format):
    stream = io.BytesIO()
    write(sentences, stream, format)
    return stream.getvalue()


def drain(data):
    deque(read(io.BytesIO(data)), maxlen=0)


def as_tagger_output(sentences):
    rng = random.Random(0)
    return [
        replace(each, rows=None, comments=(), confidences=tuple(rng.random() for _ in each.forms))
        for each in sentences
    ]


def speeds(gold):
    from udtools import udeval

    words = sum(len(sentence.forms) for sentence in gold)
    tagged = as_tagger_output(gold)
    retagged = [replace(new, rows=old.rows) for new, old in zip(tagged, gold, strict=True)]
    tree = with_dummy_tree(written(gold, "conllu").decode()).getvalue()
    peer = seconds(lambda: udeval.load_conllu(io.StringIO(tree), "gold", {}), repeats=1)
    times = {"read CoNLL-U with udtools' scorer": peer}
    times["write CoNLL-U into the rows read"] = seconds(lambda: written(retagged, "conllu"))
    for format in ("conllu", "tsv", "slash", "jsonl", "text"):
        data = written(tagged, format)
        times[f"write {format}"] = seconds(lambda format=format: written(tagged, format))
        times[f"read {format}"] = seconds(lambda data=data: drain(data))
    print_table(
        ["Task", "Words a CPU second", "Times the peer"],
        [[task, f"{words / time:,.0f}", peer / time] for task, time in times.items()],
    )


def scaling():
    rows = []
    for format in ("conllu", "tsv", "slash", "jsonl"):
        times, peaks = [], []
        for size in (5_000, 50_000):
            forms = [f"w{number}" for number in range(size)]
            sentences = [Sentence.from_segments(forms, ["NOUN"] * size)]

            def work(sentences=sentences, format=format):
                drain(written(sentences, format))

            times.append(seconds(work))
            tracemalloc.start()
            work()
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        rows.append([format, times[1] / times[0], peaks[1] / peaks[0]])
    print_table(["One sentence, 10 times as long", "Time ratio", "Memory ratio"], rows)


if __name__ == "__main__":
    corpus = list(read(DATA / "padt/dev.conllu")) + list(read(DATA / "padt/test.conllu"))
    gc.freeze()  # A command streams, so the collector has no corpus to walk.
    speeds(corpus)
    scaling()
