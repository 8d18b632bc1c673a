"""Accuracy of the linear tagger and of the preset `fast`. Needs the arabic extra.

python benchmarks/linear.py ablation [dev]  the features of Aldarmaki and Diab (2015), one by one
python benchmarks/linear.py raw [dev]       `fast` from raw sentences, by the official scorer
python benchmarks/linear.py fine            fine tags by 10-fold cross-validation

`raw` uses the models that `speed.py train` last saved, and trains them if there are none.
"""

import sys

import numpy as np
from common import DATA, cpu_timer, official_scores, print_table
from speed import MODELS, model

import ensemble
from ensemble.arabic.analyser.source import Analyser
from ensemble.formats import render
from ensemble.knowledge.clusters import Clusters
from ensemble.knowledge.gazetteer import Gazetteer
from ensemble.members.base import TrainingContext
from ensemble.taggers import LinearTagger

NEWS = [DATA / "unlabelled/news.txt.xz"]
FOLDS = 10


def padt(part):
    return list(ensemble.read(DATA / f"padt/{part}.conllu"))


def column(sentences, name):
    return np.array([value for sentence in sentences for value in getattr(sentence, name)])


def predicted(tagger, gold):
    return tagger.predict([sentence.untagged() for sentence in gold])


def ablation(part="test"):
    gold, held_out = padt("train"), padt(part)
    unseen = ~np.isin(column(held_out, "forms"), column(gold, "forms"))
    context = TrainingContext(gold, NEWS)
    analyser, brown, word2vec = Analyser(), Clusters("brown"), Clusters("word2vec")
    names = Gazetteer(sorted(map(str, DATA.glob("gazetteers/*.norm"))), buckwalter=True)
    rows = []
    # The paper's figures are for its development set of the Penn Arabic Treebank.
    for label, knowledge, rho, paper in (
        ("Surface features", [], 0, "97.31 / 77.6"),
        ("+ gazetteers", [names], 0, "97.31 / 77.8"),
        ("+ Brown clusters", [brown], 0, "97.49 / 84.0"),
        ("+ word2vec clusters", [word2vec], 0, "97.44 / 82.4"),
        ("+ both clusterings", [word2vec, brown], 0, "97.52 / 84.8"),
        ("+ analyser", [analyser], 0, "97.63 / 88.7"),
        ("+ analyser, Brown (`fast`)", [analyser, brown], 0, ""),
        ("+ analyser, both clusterings", [analyser, word2vec, brown], 0, "97.68 / 90.6"),
        ("the same, ρ = 0.45", [analyser, word2vec, brown], 0.45, "97.69 / 90.8"),
    ):
        tagger = LinearTagger(knowledge, rho=rho)
        tagger.prepare(context)
        with cpu_timer() as timer:
            tagger.fit(gold)
        right = column(predicted(tagger, held_out), "tags") == column(held_out, "tags")
        rows.append([label, 100 * right.mean(), 100 * right[unseen].mean(), timer.seconds, paper])
    print_table([f"padt/{part}", "UPOS", "Unseen", "CPU s to fit", "Paper, on the PATB"], rows)


def raw(part="test"):
    held_out = padt(part)
    reference = "".join(render(sentence, "conllu") for sentence in held_out)
    rows = []
    for label in MODELS:
        output = ensemble.load(model(label)).tag_all(sentence.text for sentence in held_out)
        scores = official_scores(reference, "".join(render(s, "conllu") for s in output))
        rows.append([label, *scores.values()])
    print_table([f"padt/{part}, raw", "Tokens F1", "Words F1", "UPOS F1"], rows)


def fine():
    gold = list(ensemble.read(DATA / "padt-fine/padt-fine.conllu"))
    folds = np.arange(len(gold)) * FOLDS // len(gold)
    rows = []
    for label, tagger in (
        ("Fine tags, analyser", LinearTagger([Analyser()], fine=True)),
        ("UPOS only, analyser", LinearTagger([Analyser()])),
    ):
        output = []
        for fold in range(FOLDS):
            tagger.fit(s for s, home in zip(gold, folds, strict=True) if home != fold)
            output += predicted(tagger, [gold[at] for at in np.flatnonzero(folds == fold)])
        fine_tags, broad = (
            100 * (column(output, name) == column(gold, name)).mean() if wanted else ""
            for name, wanted in (("own_tags", tagger.fine), ("tags", True))
        )
        rows.append([label, fine_tags, broad])
    print_table([f"padt-fine, {FOLDS} folds", "Fine tag", "UPOS"], rows)


if __name__ == "__main__":
    parts = {"ablation": ablation, "raw": raw, "fine": fine}
    for name in sys.argv[1:2] or parts:
        parts[name](*sys.argv[2:])
