"""The ladder of Albogamy and Ramsay (2016), with no gold tweet in training.

python benchmarks/tweets_ladder.py        folds 2 to 5
python benchmarks/tweets_ladder.py tune   fold 1, on which the steps were tuned
python benchmarks/tweets_ladder.py steps  the same without the students

The news-trained tagger, whose members are the teachers, is the preset `arabic` trained on PADT:
run benchmarks/arabic.py first.

The unit is the gold's token, and its tag is that of its stem, since the gold splits finer than
PADT. Taggers get raw text.
"""

import subprocess
import sys
from itertools import chain

import numpy as np
from common import DATA, WORK, current, is_current, mark_current, print_table
from tweets import FOLDS, UNLABELLED, folds

import ensemble
from ensemble.arabic.tweets import TweetTagger, group_of
from ensemble.arabic.tweets.tagger import STEPS
from ensemble.evaluation import evaluate, paired_test
from ensemble.text.spelling import is_arabic, plain

PADT, NEWS = DATA / "padt" / "train.conllu", DATA / "unlabelled" / "news.txt.xz"
TEACHERS = WORK / "arabic.ensemble"
GAZETTEERS = sorted((DATA / "gazetteers").glob("*.norm"))

# The two corpora divide pronouns, determiners, particles and conjunctions differently, and QCRI
# has no proper nouns.
CLASSES = {
    "NOUN": "NOUN PROPN X ABBREV",
    "VERB": "V VERB",
    "ADJ": "ADJ",
    "ADV": "ADV",
    "NUM": "NUM",
    "PREP": "PREP ADP",
    "FUNC": "PRON DET PART FUT_PART NEG_PART PROG_PART AUX CONJ CCONJ SCONJ INTJ",
    "PUNC": "PUNC PUNCT SYM",
    "AFFIX": "NSUFF CASE",
    "MENTION": "MENTION MEN REP USERN",
    "HASH": "HASH",
    "LINK": "URL LINK",
    "EMOT": "EMOT EMOJI",
    "FOREIGN": "FOREIGN ROMAN RET",
}
COARSE = {tag: name for name, tags in CLASSES.items() for tag in tags.split()}
#: A token's stem is its first segment of the best rank.
RANKS = {"PREP": 1, "FUNC": 2, "PUNC": 3, "AFFIX": 4}
ITEMS = ("MENTION", "HASH", "LINK")
GROUPS = ("Arabic words", "Twitter-specific", "non-Arabic")


def coarse(segment):
    if segment.tag == "AUX" and plain(segment.form).lstrip("يتنأا").startswith(
        ("كان", "كون", "كن")
    ):
        return "VERB"
    if segment.tag == "X" and not segment.own_tag and not is_arabic(segment.form):
        return "FOREIGN"
    return COARSE.get(segment.own_tag) or COARSE.get(segment.tag)


def stems(gold, output):
    """The gold's tokens, each with the stem tag of the output's tokens that overlap it."""
    tokens, tags = output.tokens, []
    for start, end in zip(gold.starts, gold.ends, strict=True):
        inside = [token for token in tokens if token.start < end and token.end > start]
        found = [coarse(segment) for token in inside for segment in token.segments]
        tags.append(min(found, key=lambda tag: RANKS.get(tag, 0), default=None))
    return ensemble.Sentence.from_segments(gold.surfaces, tags)


def made(name, *arguments):
    """The model that a command writes. The command runs only if today's code has not run it."""
    if not is_current(path := WORK / name):
        subprocess.run([sys.executable, "-m", "ensemble", *arguments, "-o", path], check=True)
        mark_current(path)
    return ensemble.load(path)


def step_rungs(news):
    yield "News-trained tagger", news
    for count, step in enumerate(STEPS, 1):
        yield f"+ {step}", TweetTagger(news, skip=STEPS[count:])
    yield "(+ NERAr gazetteers, not kept)", TweetTagger(news, gazetteers=GAZETTEERS)


def student_rungs():
    """Students are the preset `fast`, with clusters from the unlabelled tweets."""
    unlabelled = [part for path in UNLABELLED for part in ("--unlabelled", path)]
    bootstrap = ["bootstrap", "-m", TEACHERS, "--input", UNLABELLED[0], *unlabelled]
    bootstrap += ["--tweets", "--dictionary", NEWS]
    control = made("fast-tweet-clusters.ensemble", "train", PADT, "--preset", "fast", *unlabelled)
    yield "(`fast` on PADT alone, all steps)", TweetTagger(control, dictionary=NEWS)
    yield "Student of agreed tweets", made("tweet-student.ensemble", *bootstrap)
    yield "Student of agreed tweets + PADT", made("tweet-student-padt.ensemble", *bootstrap, PADT)


def report(rungs, tweets):
    gold = [stems(sentence, sentence) for sentence in tweets]
    right = np.array([tag for sentence in gold for tag in sentence.tags])
    rows, results = [], []
    for name, model in rungs:
        output = list(map(stems, tweets, model.tag_all(each.raw() for each in tweets)))
        result = evaluate(gold, output, tag_map=None)
        found = np.array([tag for sentence in output for tag in sentence.tags])
        groups = result.by_group(group_of)["accuracy"]
        step = paired_test(result, results[-1]) if results else None
        rows.append(
            [name, result.accuracy]
            + ([f"{step.difference:+.2f}", f"{step.p_value:.4f}"] if step else ["", ""])
            + [groups[group] for group in GROUPS]
            + [100 * (found[right == tag] == tag).mean() for tag in ITEMS]
        )
        results += [] if name.startswith("(") else [result]
    print_table(["Rung", "All", "Gain", "p", *GROUPS, "Mentions", "Hashtags", "Links"], rows)
    print(f"{len(right):,} tokens:", results[0].by_group(group_of)["words"].to_dict())
    print({tag: int((right == tag).sum()) for tag in ITEMS})
    print("The last rung against the first:", paired_test(results[-1], results[0]))


if __name__ == "__main__":
    current(TEACHERS, "benchmarks/arabic.py train")
    mode = sys.argv[1:]
    rungs = chain(step_rungs(ensemble.load(TEACHERS)), () if mode == ["steps"] else student_rungs())
    report(rungs, folds(FOLDS[:1] if mode else FOLDS[1:]))
