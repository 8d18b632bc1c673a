"""How time and memory grow when the input is ten times as large, or one very long sentence.

python benchmarks/growth.py
"""

import os
from concurrent.futures import ProcessPoolExecutor

from common import DATA, WORK, print_table
from speed import ONE_THREAD, run

import ensemble
from ensemble import Sentence

SEGMENTS = 20_000
COMMANDS = {
    "tag": lambda text, gold, outputs: ["tag", text],
    "combine": lambda text, gold, outputs: ["combine", *outputs],
    "evaluate": lambda text, gold, outputs: ["evaluate", gold, outputs[1]],
}


def files(segments, one_sentence):
    """The start of padt/train as text, as gold, and as outputs in three clitic schemes."""
    lines, size = [], 0
    for sentence in ensemble.read(DATA / "padt/train.conllu"):
        lines.append(sentence.tokens)
        if (size := size + len(sentence.forms)) >= segments:
            break
    if one_sentence:
        lines = [[token for line in lines for token in line]]
    gold, flat, unsplit = [], [], []
    for tokens in lines:
        words = [segment for token in tokens for segment in token.segments]
        tags = [word.tag for word in words]
        split = [(token.text, [each.form for each in token.segments]) for token in tokens]
        gold.append(Sentence.from_tokens(split, tags))
        flat.append(Sentence.from_segments([word.form for word in words], tags))
        last_tags = [token.segments[-1].tag for token in tokens]
        unsplit.append(Sentence.from_segments([token.text for token in tokens], last_tags))
    outputs = [WORK / f"growth-{name}.conllu" for name in ("gold", "flat", "unsplit")]
    for sentences, path in zip((gold, flat, unsplit), outputs, strict=True):
        ensemble.write(sentences, path)
    ensemble.write(gold, text := WORK / "growth.txt", "text")
    return text, outputs[0], outputs


def measured(segments, one_sentence):
    """The files are made in another process, since a child's peak memory starts at its parent's."""
    with ProcessPoolExecutor(1) as pool:
        paths = pool.submit(files, segments, one_sentence).result()
    return {name: run(*arguments(*paths)) for name, arguments in COMMANDS.items()}


if __name__ == "__main__":
    os.environ.update(ONE_THREAD)
    rows = []
    for shape, one_sentence in (("sentences", False), ("one sentence", True)):
        small, large = (measured(size, one_sentence) for size in (SEGMENTS, 10 * SEGMENTS))
        for name, (seconds, peak) in large.items():
            rows.append(
                [name, shape, seconds, seconds / small[name][0], peak, peak / small[name][1]]
            )
    print_table(["Command", "200,000 segments as", "CPU s", "× a tenth", "MB", "× a tenth"], rows)
