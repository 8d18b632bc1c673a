"""The preset arabic-tweets on the gold tweets.

python benchmarks/tweets.py        each of the five folds, trained on the other four
python benchmarks/tweets.py tune   each step on or off, on folds 2 and 3, without ever seeing fold 1
"""

import copy
import sys
from collections import Counter

from common import DATA, WORK, cpu_timer, print_table

import ensemble
from ensemble.arabic.tweets import group_of
from ensemble.evaluation import evaluate
from ensemble.members.base import TrainingContext
from ensemble.pipeline.configuration import preset
from ensemble.pipeline.train import train

FOLDS = (1, 2, 3, 4, 5)
UNLABELLED = [DATA / "unlabelled" / f"tweets-{name}.txt.xz" for name in ("raw", "cleaned")]


def folds(numbers):
    paths = [DATA / "tweets-gold" / f"fold{number}.conllu" for number in numbers]
    return [sentence for path in paths for sentence in ensemble.read(path, tags="xpos")]


def dialect(sentence):
    return next(line.split()[-1] for line in sentence.comments if "dialect" in line)


def analyses(sentence):
    """The forms and tags of each token, by its offsets."""
    spans = zip(sentence.starts, sentence.ends, strict=True)
    return {
        span: (sentence.forms[first:last], sentence.tags[first:last])
        for span, (first, last) in zip(spans, sentence.segment_ranges, strict=True)
    }


def wholly_right(pairs):
    """The percentage of gold tokens whose segments and tags are all right."""
    counts = Counter()
    for gold, output in pairs:
        found = analyses(output)
        counts.update(found.get(span) == right for span, right in analyses(gold).items())
    return 100 * counts[True] / counts.total()


def row(name, triples):
    gold, given, raw = zip(*triples, strict=True)
    from_raw = evaluate(gold, raw, tag_map=None)
    return [
        name,
        sum(len(sentence.sizes) for sentence in gold),
        wholly_right(zip(gold, given, strict=True)),
        evaluate(gold, given, tag_map=None).accuracy,
        wholly_right(zip(gold, raw, strict=True)),
        from_raw.words.f1,
        from_raw.tags.f1,
    ]


def tagged(model, gold):
    given = model.tag_all(sentence.untagged() for sentence in gold)
    return list(zip(gold, given, model.tag_all(each.raw() for each in gold), strict=True))


HEADER = [
    "Tokens",
    "Gold segments: tokens wholly right",
    "Gold segments: segments right",
    "Raw: tokens wholly right",
    "Raw: segment F1",
    "Raw: tag F1",
]


def cross_validate():
    results, rows = [], []
    for fold in FOLDS:
        with cpu_timer() as timer:
            gold = folds(other for other in FOLDS if other != fold)
            model = train(preset("arabic-tweets"), gold, unlabelled=UNLABELLED)
        print(f"fold {fold}: {timer.seconds:.0f} CPU s to train", flush=True)
        model.save(WORK / f"arabic-tweets-{fold}.ensemble")
        results += (triples := tagged(model, folds([fold])))
        rows.append(row(f"Fold {fold}", triples))
    for name in sorted({dialect(gold) for gold, _, _ in results}):
        rows.append(row(name, [each for each in results if dialect(each[0]) == name]))
    print_table(["", *HEADER], [*rows, row("All", results)])
    gold, given, _ = zip(*results, strict=True)
    print(evaluate(gold, given, tag_map=None).by_group(group_of).round(2))
    votes = [
        (name, wholly_right((g, g.with_tags(o.votes[name])) for g, o, _ in results))
        for name in given[0].votes
    ]
    print_table(["Member, after its rules", "Tokens wholly right"], votes)


def tune():
    """With the linear member alone, which is quick to train."""
    wrapper, rows = preset("arabic-tweets"), []
    members = {name: wrapper.tagger.members[name] for name in ("segmenter", "linear")}
    inner = ensemble.Ensemble(members, rules=False, held_out=1)
    inner.prepare(TrainingContext(folds(FOLDS[1:]), UNLABELLED))
    rivals = {"no wrapper": inner, "the preset": wrapper.with_options(tagger=inner)}
    for step in ("split", "elongation", "short-forms", "slang", "hashtags", "names", "emoticons"):
        name = f"{'with' if step in wrapper.skip else 'without'} {step}"
        rivals[name] = wrapper.with_options(tagger=inner, skip=sorted({step} ^ {*wrapper.skip}))
    for name, rival in rivals.items():
        triples = []
        for fold in (2, 3):
            gold = folds(other for other in FOLDS[1:] if other != fold)
            model = train(copy.copy(rival), gold, unlabelled=UNLABELLED)
            triples += tagged(model, folds([fold]))
        rows.append(row(name, triples))
    print_table(["", *HEADER], rows)


if __name__ == "__main__":
    tune() if sys.argv[1:] == ["tune"] else cross_validate()
