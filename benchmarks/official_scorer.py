"""Checks `evaluate` against the official UD scorer on every layer of 21 CoNLL 2018 outputs.

Run: python benchmarks/official_scorer.py
"""

import io
import sys

from common import DATA, cpu_timer, official_scores, print_table
from udtools import udeval

from ensemble import read
from ensemble.evaluation import evaluate

TOLERANCE = 0.01
GOLD = {
    "ar": DATA / "padt/test.conllu",
    "en": DATA / "outputs/conll2018-en/gold.conllu",
    "he": DATA / "outputs/conll2018-he/gold.conllu",
}


def all_scores(gold, system, language):
    """The Arabic gold has tags alone, and needs a dummy tree."""
    if language == "ar":
        return official_scores(gold, system)
    loaded = (udeval.load_conllu(io.StringIO(text), "", {}) for text in (gold, system))
    return {name: 100 * score.f1 for name, score in udeval.evaluate(*loaded).items()}


def main():
    rows, gaps, own_seconds, official_seconds = [], [], 0.0, 0.0
    for language, gold in GOLD.items():
        for path in sorted((DATA / f"outputs/conll2018-{language}/systems").glob("*.conllu")):
            with cpu_timer() as own:
                result = evaluate(read(gold), read(path), name=path.stem)
            with cpu_timer() as official:
                wanted = all_scores(gold.read_text("utf-8"), path.read_text("utf-8"), language)
            own_seconds += own.seconds
            official_seconds += official.seconds
            scores = {
                "Tokens": result.tokens,
                "Words": result.words,
                "UPOS": result.tags,
            } | result.layers
            gaps.append(max(abs(score.f1 - wanted[name]) for name, score in scores.items()))
            rows.append((language, path.stem, len(scores), f"{gaps[-1]:.6f}"))
    print_table(("Language", "System", "Measures compared", "Largest difference"), rows)
    print(f"Largest difference over {len(rows)} outputs: {max(gaps):.6f} (at most {TOLERANCE})")
    print(f"Processor time, reading included: {own_seconds / official_seconds:.2f} of the scorer's")
    return max(gaps) <= TOLERANCE


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
