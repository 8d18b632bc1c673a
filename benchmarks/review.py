"""Measures `ensemble review`, with the gold as the one who answers.

Usage: python benchmarks/review.py [loop] [audit] [speed] [--seeds N] [--only TREEBANK...]

`loop` draws its plot with matplotlib, and `audit` compares with cleanlab.
"""

import argparse
import logging
import random
import sys
import time
from collections import Counter, defaultdict
from dataclasses import replace
from statistics import mean, median

import numpy as np
from common import DATA, WORK, cpu_timer, print_table
from threadpoolctl import threadpool_limits

from ensemble import evaluate, read
from ensemble.alignment.stream import align_units
from ensemble.combiners.disputes import tokens_of
from ensemble.fitting.answers.placing import find_word
from ensemble.fitting.answers.revising import with_answers
from ensemble.fitting.answers.survey import Survey
from ensemble.formats.answers import count_characters
from ensemble.pipeline.answers import of_outputs
from ensemble.pipeline.combine import fit_outputs, openers_of, plan_for
from ensemble.review import Audit, Question, Review
from ensemble.review.audit import default_members
from ensemble.review.questions import as_row
from ensemble.review.suspicion import out_of_fold
from ensemble.review.views import question_view
from ensemble.taggers.linear import LinearTagger
from ensemble.text import split_like

#: The learner and the interval were designed on these. The others had no part in any choice.
DESIGN = ("en", "he", "br_keb", "kmr_mg", "tr_imst", "vi_vtb")
UNSEEN = ("ar", "fa_seraji", "fr_sequoia", "ja_gsd", "ru_taiga", "zh_gsd")
STOPS = (0, 20, 50, 100, 150, 200)
BATCH = 10


class Treebank:
    """Seven outputs combined without gold, and the gold laid over the same sentences."""

    def __init__(self, name):
        folder = (
            DATA / "outputs" / (f"conll2018-{name}" if len(name) == 2 else f"conll2018-more/{name}")
        )
        gold = list(
            read(DATA / "padt/test.conllu" if name == "ar" else next(folder.glob("gold.*")))
        )
        files = openers_of(sorted((folder / "systems").iterdir()))
        openers = openers_of({member: list(opener()) for member, opener in files.items()})
        self.name, self.gold = name, gold
        self.best = max(evaluate(gold, opener()).tags.f1 for opener in openers.values())
        plan = plan_for(list(openers), "auto", None, None, "upos")
        combination, batches = fit_outputs(openers, plan, None, None)
        corpus = of_outputs(list(openers), combination, batches)
        # Each run starts from the same combination, which is made once.
        judged = list(map(corpus.judge, corpus.batches))
        self.corpus = replace(
            corpus,
            batches=judged,
            judge=lambda batch: batch,
            finish=lambda batch, revise: revise(batch),
        )
        self.start = [sentence for batch in judged for sentence in batch.sentences]
        self.truth = [unit.sentence for unit in align_units(self.start, gold, "the gold")]
        sizes = [count_characters(sentence.text) for sentence in self.start]
        self.firsts = np.cumsum([0, *sizes])

    def answer(self, question, mends):
        """The gold's tag. A word that the gold splits otherwise is mended, or else skipped."""
        truth = self.truth[np.searchsorted(self.firsts, question.position, "right") - 1]
        own, right = list(tokens_of(question.sentence)), tokens_of(truth)
        token = own[question.token]
        if (at := find_word(truth.text, token, question.part - 1, list(right))) is not None:
            return truth.tags[at]
        over = [each for each in right if each[0] < token[1] and token[0] < each[1]]
        if not mends or not over:
            return None
        return " ".join(
            " + ".join(f"{form}/{truth.tags[right[each] + at]}" for at, form in enumerate(each[2]))
            for each in over
        )

    def score(self, sentences):
        """UPOS F1, the share of the output's words that are right, and the words in error."""
        tags = evaluate(self.gold, sentences).tags
        return tags.f1, tags.precision / 100, (100 - tags.f1) / 100 * sum(map(len, self.gold))

    def once(self, mends, stops):
        """The errors left at each stop when the least confident words are corrected once."""
        survey = Survey(self.corpus.batches, self.corpus.members, False)
        words = [
            (confidence, number, index)
            for number, sentence in enumerate(self.start)
            for index, confidence in enumerate(sentence.confidences)
        ]
        marks = []
        for _, number, index in sorted(words):
            question = Question(self.start[number], index, 0, {"_": 1}, {}, {}, "doubt")
            position = survey.position(number, question.sentence.starts[question.token])
            question = replace(question, position=position)
            # Unlike the loop, this baseline is not charged for the words that are skipped.
            if correction := self.answer(question, mends):
                marks.append(survey.place_row(as_row(question, correction)))
            if len(marks) == STOPS[-1]:
                break
        errors = []
        for stop in stops:
            answers = survey.answers(marks[:stop])
            fixed = [
                with_answers(it, answers[at]) if at in answers else it
                for at, it in enumerate(self.start)
            ]
            errors.append(self.score(fixed)[2])
        return errors

    def run(self, mends, seed, stops):
        review, found = Review(self.corpus, seed=seed), {}
        for stop in stops:
            review.ask(
                lambda it: self.answer(it, mends), stop - review.answered - review.skipped, BATCH
            )
            sentences = list(review.sentences())
            confidence = mean(value for each in sentences for value in each.confidences)
            found[stop] = (*self.score(sentences), review.estimate(), confidence)
        return found


def loop(names, seeds):
    """Tables for one who mends wrong splits and for one who skips them, and the plot."""
    rows, ratios, held, curves = defaultdict(list), defaultdict(list), defaultdict(list), {}
    for name in names:
        treebank = Treebank(name)
        start = treebank.score(treebank.start)
        for mends in (True, False):
            runs = [
                treebank.run(mends, seed, STOPS[1:] if mends and not seed else (50, 200))
                for seed in range(seeds)
            ]
            once = treebank.once(mends, STOPS if mends else STOPS[-1:])
            if mends:
                curves[name] = [start[2], *(runs[0][stop][2] for stop in STOPS[1:])], once
            early, late = ([run[stop] for run in runs] for stop in (50, 200))
            gains = [(start[2] - errors) / (start[2] - once[-1]) for _, _, errors, *_ in late]
            holds = [it.low <= truth <= it.high for _, truth, _, it, _ in (*early, *late)]
            ratios[mends].append(mean(gains))
            held[mends] += holds
            rows[mends].append(
                [
                    name + "*" * (name in DESIGN),
                    treebank.best,
                    start[0],
                    *(spread([each[0] for each in found]) for found in (early, late)),
                    round(start[2] - once[-1]),
                    spread(gains),
                    f"{sum(holds)}/{len(holds)}",
                    f"{100 * mean(it.high - it.low for *_, it, _ in late):.1f}",
                    f"{100 * mean(confidence - truth for _, truth, *_, confidence in late):+.1f}",
                ]
            )
            print(*rows[mends][-1], file=sys.stderr)
    header = ["Treebank", "Best member", "No answers", "50 answers", "200 answers"]
    header += ["Errors removed once", "Times that", "Interval holds", "Width", "Overconfidence"]
    for mends, title in ((True, "Wrong splits are mended"), (False, "Wrong splits are skipped")):
        figures = f"median gain {median(ratios[mends]):.2f} times, least {min(ratios[mends]):.2f}"
        print(f"{title}: {figures}; the interval holds in {mean(held[mends]):.1%}\n")
        print_table(header, rows[mends])
    plot(curves, WORK / "review-errors.png")


def spread(values):
    return f"{mean(values):.2f} ({min(values):.2f})"


def plot(curves, path):
    from matplotlib.figure import Figure

    height = -(-len(curves) // 4)
    figure = Figure(figsize=(11, 2.3 * height + 0.6), layout="constrained")
    for at, (name, (learning, once)) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(height, 4, at, title=name + "*" * (name in DESIGN))
        axes.plot(STOPS, once, "--", color="#7a8494", label="least confident words, once")
        axes.plot(STOPS, learning, "o-", color="#2563c9", markersize=3, label="ensemble review")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    figure.supxlabel("Answers")
    figure.supylabel("Words in error")
    figure.savefig(path, dpi=90)
    print(f"The plot is in {path}\n")


def with_swaps(gold, seed=0):
    """1% of the tags swapped, each for one that a tagger confuses it with on the dev set."""
    dev = list(read(DATA / "padt/dev.conllu"))
    half = len(dev) // 2
    tagged = LinearTagger().fit(dev[:half]).tag_all(each.blinded() for each in dev[half:])
    confused = defaultdict(Counter)
    for right, found in zip(dev[half:], tagged, strict=True):
        for one, other in zip(right.tags, found.tags, strict=True):
            confused[one][other] += one != other
    tags = [tag for sentence in gold for tag in sentence.tags]
    draw = random.Random(seed)
    open_to_it = [at for at, tag in enumerate(tags) if confused[tag].total()]
    swapped = draw.sample(open_to_it, len(tags) // 100)
    for at in swapped:
        (tags[at],) = draw.choices(*zip(*confused[tags[at]].items(), strict=True))
    columns = split_like(tags, gold)
    noisy = [each.blinded().with_tags(column) for each, column in zip(gold, columns, strict=True)]
    return noisy, np.isin(np.arange(len(tags)), swapped)


def audit():
    from cleanlab.rank import get_label_quality_scores
    from sklearn.metrics import average_precision_score

    noisy, swapped = with_swaps(list(read(DATA / "padt/train.conllu")))
    with cpu_timer() as timer:
        ranking = Audit(noisy)._ranking
    scores = {"`--audit`": -np.argsort(ranking)}
    # The same members in the same folds, which the cache now has.
    ballots = out_of_fold(noisy, default_members(), 1)
    given = np.array([ballots.labels.index(tag) for each in noisy for tag in each.tags])
    for member, name in enumerate(ballots.members):
        for method in ("self_confidence", "normalized_margin", "confidence_weighted_entropy"):
            quality = get_label_quality_scores(given, ballots.beliefs(member), method=method)
            scores[f"cleanlab, {method}, member `{name}`"] = -quality
    print(f"{swapped.sum():,} of {len(swapped):,} tags swapped; {timer.seconds:.0f} CPU seconds\n")
    print_table(
        ["Ranking", "Average precision", "Swaps among the first 1,000"],
        [
            (
                name,
                f"{average_precision_score(swapped, own):.3f}",
                swapped[np.argsort(-own)[:1000]].sum(),
            )
            for name, own in scores.items()
        ],
    )


def speed():
    """From an answer to the next question as the page gets it, with the saving and the learning."""
    treebank, rows = Treebank("en"), []
    length = treebank.firsts[-1]
    for copies in (1, 40):
        (path := WORK / "review-speed.csv").unlink(missing_ok=True)
        corpus = replace(treebank.corpus, batches=treebank.corpus.batches * copies)
        review = Review(corpus, answers=path)

        def answer(question):
            return treebank.answer(replace(question, position=question.position % length), True)

        for before in (0, 200, 500):
            review.ask(answer, before - review.answered - review.skipped, 50)
            (question,), times = review.questions(), []
            for _ in range(20):
                correction, started = answer(question), (time.process_time(), time.perf_counter())
                review.answer(question, correction)
                (question,) = review.questions()
                question_view(review, question)
                times.append((time.process_time() - started[0], time.perf_counter() - started[1]))
            used, waited = zip(*times, strict=True)
            words = f"{copies * sum(map(len, treebank.start)):,}"
            rows.append(
                [words, before, *(f"{it:.3f}" for it in (median(used), max(used), median(waited)))]
            )
    print_table(["Words", "Answers before", "CPU s, median", "CPU s, most", "Wall s, median"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["loop", "audit", "speed"])
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--only", nargs="+", default=[*UNSEEN, *DESIGN])
    arguments = parser.parse_args()
    logging.getLogger("ensemble").setLevel(logging.ERROR)
    parts = {"loop": lambda: loop(arguments.only, arguments.seeds), "audit": audit, "speed": speed}
    with threadpool_limits(1):
        for part in arguments.parts:
            parts[part]()
