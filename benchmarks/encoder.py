"""What `--encoder FacebookAI/xlm-roberta-base` adds to the presets, and what it costs.

python benchmarks/encoder.py padt [dev]        `arabic` with and without it, and `--min-precision`
python benchmarks/encoder.py english           `generic`, from one half of the English gold
python benchmarks/encoder.py tweets [FOLD...]  `arabic-tweets`, by default on folds 4 and 5
python benchmarks/encoder.py speed             tagging, against plain float32 transformers

A fine-tuned encoder comes from the cache only if its data, options and base are the same.
"""

import logging
import resource
import sys
from dataclasses import replace

from agreement import HEADER, measured
from arabic import NEWS, conllu, padt
from common import DATA, WORK, cpu_timer, current, mark_current, official_scores, print_table
from tweets import UNLABELLED, folds, tagged, wholly_right

import ensemble
from ensemble.agreement.selection import Selection
from ensemble.agreement.teachers import ModelTeachers
from ensemble.evaluation import paired_test
from ensemble.pipeline.configuration import with_encoder

BASE = "FacebookAI/xlm-roberta-base"
MODEL = WORK / "arabic-encoder.ensemble"
HIDDEN = {"Gold segments": ensemble.Sentence.untagged, "Raw": ensemble.Sentence.raw}


def encoder_alone(output):
    return [replace(each, tags=tuple(each.votes["encoder"])) for each in output]


def compare(gold, plain, both):
    rows = []
    for title, hide in HIDDEN.items():
        output = list(both.tag_all(map(hide, gold)))
        best = ensemble.evaluate(gold, output)
        rivals = {
            "the preset": list(plain.tag_all(map(hide, gold))),
            "the encoder alone": encoder_alone(output),
        }
        for name, own in rivals.items():
            result = ensemble.evaluate(gold, own)
            fewer = 100 * (best.tags.f1 - result.tags.f1) / (100 - result.tags.f1)
            gain = f"{fewer:.1f}% (p = {paired_test(best, result).p_value:.4f})"
            rows.append([f"{title}: {name}", result.words.f1, result.tags.f1, gain])
        rows.append([f"{title}: both", best.words.f1, best.tags.f1, ""])
        official = official_scores(conllu(gold), conllu(output))
        print(f"{title}: UD scorer {official}; interval {best.interval()}")
    print_table([both.strategy_, "Words", "UPOS", "Both make fewer errors"], rows)


def on_padt(part="test"):
    """Both combiners learn from dev, so scores on dev are too high."""
    both = with_encoder(ensemble.preset("arabic"), BASE)
    with cpu_timer() as timer:
        both.fit(padt("train"), dev=padt("dev"), unlabelled=[NEWS])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    both.save(MODEL)
    mark_current(MODEL)
    size = MODEL.stat().st_size / 1e6
    print("These count only what the cache did not have.")
    print_table(["CPU minutes", "Peak GB", "Model MB"], [[timer.seconds / 60, peak, size]])
    own = {name: ensemble.Frozen(both.members_[name]) for name in ensemble.preset("arabic").members}
    plain = ensemble.preset("arabic").with_options(members=own, dev_only=list(own))
    compare(gold := padt(part), plain.fit(padt("train"), dev=padt("dev")), both)
    selection = {f"`--min-precision {p}`": Selection(min_precision=p) for p in (0.99, 0.995)}
    for title, hide in HIDDEN.items():
        print(title)
        print_table(HEADER, measured(ModelTeachers(both), list(map(hide, gold)), gold, selection))


def english():
    gold = list(ensemble.read(DATA / "outputs/conll2018-en/gold.conllu"))
    first, second = gold[: len(gold) // 2], gold[len(gold) // 2 :]
    both = with_encoder(ensemble.preset("generic"), BASE).fit(first)
    both.save(WORK / "english-encoder.ensemble")
    compare(second, ensemble.preset("generic").fit(first), both)


def on_tweets(*numbers):
    results = {"the preset": [], "the encoder alone": [], "both": []}
    for fold in map(int, numbers or (4, 5)):
        gold, test = folds(other for other in range(1, 6) if other != fold), folds([fold])
        preset = ensemble.preset("arabic-tweets")
        both = ensemble.train(with_encoder(preset, BASE), gold, unlabelled=UNLABELLED)
        both.save(WORK / f"tweets-encoder-{fold}.ensemble")
        results["the preset"] += tagged(ensemble.train(preset, gold, unlabelled=UNLABELLED), test)
        results["both"] += (triples := tagged(both, test))
        results["the encoder alone"] += [(one, *encoder_alone(own)) for one, *own in triples]
        print(f"Up to fold {fold}, whose strategy is {both.tagger.strategy_}:")
        report_tweets(results)


def report_tweets(results):
    rows = [
        [name, *(wholly_right((each[0], each[way]) for each in triples) for way in (1, 2))]
        for name, triples in results.items()
    ]
    print_table(["Tokens wholly right", *HIDDEN], rows)
    both, plain = (
        ensemble.evaluate(*list(zip(*results[name], strict=True))[:2], tag_map=None)
        for name in ("both", "the preset")
    )
    print("Segments right, against the preset:", paired_test(both, plain))


def speed():
    """On one thread. The peer gets its best case: batches of sentences of like length."""
    import torch
    import transformers

    torch.set_num_threads(1)
    sentences = [each.untagged() for each in padt("dev")[::9] if len(each.forms) < 200]
    ours = ensemble.load(current(MODEL, "benchmarks/encoder.py padt")).members_["encoder"]
    tokenizer = transformers.AutoTokenizer.from_pretrained(BASE)
    model = transformers.AutoModelForTokenClassification.from_pretrained(
        BASE, num_labels=len(ours.labels_), dtype=torch.float32
    )

    def peer(sentences):
        rows = sorted((list(each.forms) for each in sentences), key=len)
        for start in range(0, len(rows), 8):
            batch = rows[start : start + 8]
            given = tokenizer(batch, is_split_into_words=True, padding=True, return_tensors="pt")
            with torch.inference_mode():
                model(**given).logits.softmax(-1)

    rates = {}
    for name, tag in (("`transformers`, float32, 12 layers", peer), ("`encoder`", ours.predict)):
        tag(sentences[:4])
        with cpu_timer() as timer:
            tag(sentences)
        rates[name] = sum(len(each.forms) for each in sentences) / timer.seconds
    rows = [[name, round(rate), rate / next(iter(rates.values()))] for name, rate in rates.items()]
    print_table(["", "Segments in a CPU second", "Times the peer's"], rows)


if __name__ == "__main__":
    logging.basicConfig(format="%(message)s")
    for package in ("ensemble", "ensemble_adapters"):
        logging.getLogger(package).setLevel(logging.INFO)
    parts = {"padt": on_padt, "english": english, "tweets": on_tweets, "speed": speed}
    parts[sys.argv[1]](*sys.argv[2:])
