"""Rules on the Stanford tagger's PADT output: accuracy, and learning cost against NLTK.

python benchmarks/rules.py accuracy  `ensemble train`, `evaluate` and `rules`, with one file member
python benchmarks/rules.py speed     the learner beside NLTK's, with the same templates
"""

import json
import resource
import subprocess
import sys
from collections import Counter, defaultdict

from common import DATA, WORK, cpu_timer, print_table

RULES = 500
CONFIG = """
strategy = "{strategy}"
rules = {rules}

[members.stanford]
kind = "file"
tagset = "stanford"
path = {paths}
"""


def read_split(split):
    """The Stanford tagger's words and tags, and the gold tags, for each sentence."""
    lines = (DATA / f"outputs/stanford-padt/{split}.txt").read_text("utf-8").splitlines()
    blocks = (DATA / f"padt/{split}.conllu").read_text("utf-8").strip().split("\n\n")
    for line, block in zip(lines, blocks, strict=True):
        rows = [row.split("\t") for row in block.split("\n")]
        gold = [(row[1], row[3]) for row in rows if row[0].isdigit()]
        own = [item.rpartition("/")[2] for item in line.split(" ")]
        yield [word for word, _ in gold], own, [tag for _, tag in gold]


def load():
    """For each split, (words, likeliest UPOS, own tags) sentences and their gold tags."""
    splits = {split: list(read_split(split)) for split in ("train", "dev", "test")}
    counts = defaultdict(Counter)
    for _, own, gold in splits["train"]:
        for tag, right in zip(own, gold, strict=True):
            counts[tag][right] += 1
    likeliest = {tag: seen.most_common(1)[0][0] for tag, seen in counts.items()}
    return {
        split: (
            [(words, [likeliest.get(tag) for tag in own], own) for words, own, _ in sentences],
            [gold for _, _, gold in sentences],
        )
        for split, sentences in splits.items()
    }


def accuracy(found, gold):
    pairs = [pair for tags in zip(found, gold, strict=True) for pair in zip(*tags, strict=True)]
    return 100 * sum(tag == right for tag, right in pairs) / len(pairs)


def run(*arguments):
    command = [sys.executable, "-m", "ensemble", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def show_accuracy():
    paths = [str(DATA / f"outputs/stanford-padt/{split}.txt") for split in ("train", "dev", "test")]
    config, model, rows = WORK / "stanford.toml", WORK / "stanford.ensemble", []
    for name, rules in (("Mapped", "false"), ("With rules", "true")):
        # `auto` could choose stacking, whose gain would be taken for that of the rules.
        config.write_text(CONFIG.format(strategy="best", rules=rules, paths=json.dumps(paths)))
        with cpu_timer() as training:
            run("train", DATA / "padt/train.conllu", "-c", config, "-o", model)
        options = ["-m", model, "--segmented", "--allow-external", "--json"]
        reports = (run("evaluate", DATA / f"padt/{s}.conllu", *options) for s in ("dev", "test"))
        scores = [json.loads(report)["systems"][0]["accuracy"] for report in reports]
        rows.append([name, *scores, round(training.seconds)])
    print_table(["Stanford on PADT", "Dev", "Test", "CPU s to train"], rows)
    print(run("rules", model, "--top", 5, "--allow-external"))


def learn_with_nltk(sentences, gold):
    from nltk.tag import BrillTaggerTrainer, TaggerI
    from nltk.tag.brill import brill24

    class Replay(TaggerI):
        """Gives back the mapped Stanford tags of the sentences, in order."""

        def load(self, sentences):
            self.tags = iter([tags for _, tags, _ in sentences])

        def tag(self, words):
            return list(zip(words, next(self.tags), strict=True))

    replay = Replay()
    replay.load(sentences)
    pairs = [list(zip(s[0], tags, strict=True)) for s, tags in zip(sentences, gold, strict=True)]
    trainer = BrillTaggerTrainer(replay, brill24(), deterministic=True)
    tagger = trainer.train(pairs, max_rules=RULES, min_score=2)

    def apply(sentences):
        replay.load(sentences)
        return [[tag for _, tag in tagger.tag(words)] for words, _, _ in sentences]

    return apply


def learn_with_ours(sentences, gold):
    from ensemble_rules import learn

    return learn(sentences, gold, templates=sys.argv[3:], max_rules=RULES, min_gain=2).apply


def brill24_as_text():
    from nltk.tag.brill import brill24

    names = {"Pos": "tag", "Word": "word"}
    return [
        " ".join(f"{names[type(f).__name__]}{list(f.positions)}" for f in template._features)
        for template in brill24()
    ]


def measure(learner):
    """Runs in a process of its own, so that the peak memory is this learner's."""
    data = load()
    if learner == "nltk":
        import nltk.tag  # noqa: F401  Importing is not part of learning.
    with cpu_timer() as learning:
        apply = {"nltk": learn_with_nltk, "ours": learn_with_ours}[learner](*data["train"])
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    scores = [accuracy(apply(data[split][0]), data[split][1]) for split in ("dev", "test")]
    with cpu_timer() as applying:
        words = sum(map(len, apply(data["train"][0])))
    print(json.dumps([learning.seconds, megabytes, *scores, round(words / applying.seconds)]))


def show_speed():
    templates, rows = brill24_as_text(), []
    for learner, name in (("nltk", "NLTK BrillTaggerTrainer"), ("ours", "ensemble_rules")):
        command = [sys.executable, __file__, "measure", learner, *templates]
        done = subprocess.run(command, check=True, stdout=subprocess.PIPE)
        rows.append([name, *json.loads(done.stdout)])
    header = [f"{RULES} rules, brill24", "CPU s", "Peak MB", "Dev", "Test", "Words/s applied"]
    print_table(header, rows)
    print(f"Learning takes {rows[1][1] / rows[0][1]:.3f} of NLTK's time.")


if __name__ == "__main__":
    if sys.argv[1:2] == ["measure"]:
        measure(sys.argv[2])
    else:
        for part in sys.argv[1:] or ("accuracy", "speed"):
            {"accuracy": show_accuracy, "speed": show_speed}[part]()
