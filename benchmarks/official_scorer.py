"""Checks `evaluate` against the official UD scorer on the 21 CoNLL 2018 outputs.

Run: python benchmarks/official_scorer.py
"""

import sys

from common import DATA, cpu_timer, official_scores, print_table

from ensemble import read
from ensemble.evaluation import evaluate

TOLERANCE = 0.01
GOLD = {
    "ar": DATA / "padt/test.conllu",
    "en": DATA / "outputs/conll2018-en/gold.conllu",
    "he": DATA / "outputs/conll2018-he/gold.conllu",
}


def main():
    rows, gaps, own_seconds, official_seconds = [], [], 0.0, 0.0
    for language, gold in GOLD.items():
        for path in sorted((DATA / f"outputs/conll2018-{language}/systems").glob("*.conllu")):
            with cpu_timer() as own:
                result = evaluate(read(gold), read(path), name=path.stem)
            with cpu_timer() as official:
                wanted = official_scores(gold.read_text("utf-8"), path.read_text("utf-8"))
            own_seconds += own.seconds
            official_seconds += official.seconds
            scores = result.tokens.f1, result.words.f1, result.tags.f1
            gaps.append(max(abs(a - b) for a, b in zip(scores, wanted.values(), strict=True)))
            rows.append((language, path.stem, *scores, f"{gaps[-1]:.6f}"))
    print_table(("Language", "System", "Tokens", "Words", "UPOS", "Largest difference"), rows)
    print(f"Largest difference over {len(rows)} outputs: {max(gaps):.6f} (at most {TOLERANCE})")
    print(f"Processor time, reading included: {own_seconds / official_seconds:.2f} of the scorer's")
    return max(gaps) <= TOLERANCE


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
