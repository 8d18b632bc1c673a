"""The preset `arabic`, trained on padt/train with the news as unlabelled text.

python benchmarks/arabic.py train          its cost, with nothing cached
python benchmarks/arabic.py score [dev]    accuracy, each member, significance and calibration
python benchmarks/arabic.py further        with the Stanford output and a Stanza model as members
python benchmarks/arabic.py generic [dev]  the preset `generic`, with no unlabelled text
"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace

from common import DATA, WORK, cpu_timer, current, mark_current, official_scores, print_table

import ensemble
from ensemble.evaluation import paired_test
from ensemble.formats import render
from ensemble_adapters import FileTagger

MODEL = WORK / "arabic.ensemble"
NEWS = DATA / "unlabelled/news.txt.xz"


def padt(part):
    return list(ensemble.read(DATA / f"padt/{part}.conllu"))


def train():
    command = [sys.executable, "-m", "ensemble", "train", DATA / "padt/train.conllu", "-o", MODEL]
    command += ["--preset", "arabic", "--unlabelled", NEWS]
    with tempfile.TemporaryDirectory() as cache, cpu_timer() as timer:
        subprocess.run(command, check=True, env=os.environ | {"XDG_CACHE_HOME": cache})
    mark_current(MODEL)
    print_table(["CPU minutes", "Model MB"], [[timer.seconds / 60, MODEL.stat().st_size / 1e6]])


def trained():
    return current(MODEL, "benchmarks/arabic.py train")


def conllu(sentences):
    return "".join(render(sentence, "conllu") for sentence in sentences)


def report(title, gold, output):
    """The ensemble, and its gain over each member on the same segments."""
    whole = ensemble.evaluate(gold, output)
    official = official_scores(conllu(gold), conllu(output))
    print(f"Official scorer: {official}; interval {whole.interval()}")
    print(f"Expected calibration error: {whole.calibration_error():.4f}\n")
    rows = [["ensemble", whole.tags.f1, "", ""]]
    for name in output[0].votes:
        alone = ensemble.evaluate(gold, [replace(each, tags=each.votes[name]) for each in output])
        fewer = 100 * (whole.tags.f1 - alone.tags.f1) / (100 - alone.tags.f1)
        p_value = paired_test(whole, alone).p_value
        rows.append([name, alone.tags.f1, f"{fewer:.1f}%", f"{p_value:.4f}"])
    print_table([title, "UPOS F1", "The ensemble makes fewer errors", "p"], rows)
    return whole


def score(part="test", model=None):
    gold, model = padt(part), model or ensemble.load(trained())
    print(f"Strategy: {model.strategy_}\n")
    report("Gold segments", gold, list(model.tag_all(each.untagged() for each in gold)))
    report("Raw sentences", gold, list(model.tag_all(each.raw() for each in gold)))


def generic(part="test"):
    score(part, ensemble.train(ensemble.preset("generic"), padt("train")))


def further():
    """Every member has learned from padt/train, so the combiner learns from padt/dev."""
    from adapters import peer

    paths = [DATA / f"outputs/stanford-padt/{part}.txt" for part in ("train", "dev", "test")]
    stanford = {"file": FileTagger(paths, tagset="stanford")}
    arabic, gold = ensemble.load(trained()), padt("test")
    members = {name: ensemble.Frozen(member) for name, member in arabic.members_.items()}
    members["stanford"] = ensemble.Frozen(ensemble.Ensemble(stanford, "best").fit(padt("train")))
    members["stanza"] = ensemble.Frozen(ensemble.load(peer("stanza")))
    members["stanford"].takes_text = members["stanza"].takes_text = False
    model = ensemble.Ensemble(members, rules=False, dev_only=list(members))
    model.fit(padt("train"), dev=padt("dev"))
    given = [each.untagged() for each in gold]
    whole = report(f"Gold segments, {model.strategy_}", gold, list(model.tag_all(given)))
    print("Against `arabic`:", paired_test(whole, ensemble.evaluate(gold, arabic.tag_all(given))))


if __name__ == "__main__":
    parts = {"train": train, "score": score, "further": further, "generic": generic}
    parts[sys.argv[1]](*sys.argv[2:])
