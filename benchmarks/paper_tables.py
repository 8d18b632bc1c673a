"""The tables of Alabbas and Ramsay 2012 for Stanford, NLTK's perceptron and TnT on PADT.

The NLTK members are trained once on train. All three tag the gold segments of dev and test, on
which maps, rules and strategies are cross-validated in ten folds, as in the paper. The Stanford
model has probably seen dev, so everything is also measured on test alone.

Usage: python benchmarks/paper_tables.py
"""

from common import DATA, WORK, cpu_timer, is_current, mark_current, print_table

from ensemble import compare, evaluate, read, write
from ensemble.tagsets import learn_map
from ensemble_adapters import FileTagger, NltkTagger

MEMBERS = ("stanford", "perceptron", "tnt")
BACKOFFS = [f"backoff:{name}" for name in MEMBERS]
STRATEGIES = ["auto", *BACKOFFS, "confidence", "majority-confidence", "tagpair", "stacking"]
RATES = ["precision", "recall", "f1"]


def output_of(name, gold):
    segments = [sentence.untagged() for sentence in gold]
    if name == "stanford":
        paths = [DATA / f"outputs/stanford-padt/{part}.txt" for part in ("dev", "test")]
        return list(FileTagger(paths, tagset="stanford").tag_all(segments))
    kept = WORK / f"paper-tables-{name}.conllu"
    if not is_current(kept):
        write(NltkTagger(name).fit(read(DATA / "padt/train.conllu")).tag_all(segments), kept)
        mark_current(kept)
    return list(read(kept))


def print_accuracies(title, runs, table):
    both, test = (getattr(run, table) for run in runs)
    rows = []
    for name in both.loc[True].index:
        figures = [each.tag_f1[rules, name] for each in (both, test) for rules in (False, True)]
        gain, p = test.gain[True, name], test.p_value[True, name]
        rows.append([name, *figures, "best member" if p != p else f"{gain:+.2f} (p = {p:.4f})"])
    header = ["Dev + test", "with rules", "Test", "with rules", "Gain on test, with rules"]
    print_table([title, *header], rows)


def print_agreement(run):
    def row(label, table, key):
        return [label, *(table[rate][(rules, *key)] for rules in (False, True) for rate in RATES)]

    rows = [row(" + ".join(pair), run.pairwise, pair) for pair in run.pairwise.loc[True].index]
    rows += [row("at least two", run.k_of_n, [2]), row("all three", run.k_of_n, [3])]
    print_table(["Agreeing, on test", "P", "R", "F", "P with rules", "R", "F"], rows)


def print_claims(run):
    """The paper's figures are for its coarse tags."""
    members, strategies = run.members.tag_f1, run.strategies.tag_f1[True]
    best, backoff = members.max(), strategies[BACKOFFS].max()
    confident, mixed = strategies["confidence"], strategies["majority-confidence"]
    least = (members[True] - members[False]).min()
    precision = run.k_of_n.precision[True, 3]
    claims = [
        ("Rules help every member", "+0.4 or more", f"{least:+.2f} or more", least > 0),
        ("Where all agree they are more precise than the best", "99.9, 96.7", precision, best),
        ("Majority with backoff beats the best member", "98.2, 96.7", backoff, best),
        ("The most confident beats the best member", "99.5, 96.7", confident, best),
        ("The most confident beats majority with backoff", "99.5, 98.2", confident, backoff),
        ("The most confident beats majority, else most confident", "99.5, 99.2", confident, mixed),
    ]
    rows = [claims[0]]
    rows += [(claim, paper, f"{a:.2f}, {b:.2f}", a > b) for claim, paper, a, b in claims[1:]]
    print_table(
        ["Claim", "Paper", "Here, on test", "Same order"],
        [(*row[:3], "yes" if row[3] else "no") for row in rows],
    )


def print_stanford_by_part(dev, test, output):
    """With one map for both parts, so that only the tagger can make the difference."""
    parts = (dev, output[: len(dev)]), (test, output[len(dev) :])
    pairs = (
        pair
        for gold, own in zip([*dev, *test], output, strict=True)
        for pair in zip(own.tags, gold.tags, strict=True)
    )
    tag_map = learn_map(pairs)
    scores = [evaluate(gold, own, tag_map=tag_map).accuracy for gold, own in parts]
    print("Stanford, mapped: {:.2f} on dev and {:.2f} on test.".format(*scores))


if __name__ == "__main__":
    dev, test = (list(read(DATA / f"padt/{part}.conllu")) for part in ("dev", "test"))
    outputs = {name: output_of(name, dev + test) for name in MEMBERS}
    with cpu_timer() as timer:
        runs = [
            compare(gold, outputs, folds=10, strategies=STRATEGIES, subsets=False, segmented=True)
            for gold in (dev + test, test)
        ]
    print_accuracies("Member", runs, "members")
    print_agreement(runs[1])
    print_accuracies("Strategy", runs, "strategies")
    print_claims(runs[1])
    print("Oracle on test: {:.2f}, and {:.2f} with rules.".format(*runs[1].oracle.accuracy))
    print_stanford_by_part(dev, test, outputs["stanford"])
    print(*runs[1].findings, f"Both comparisons took {timer.seconds:.0f} CPU seconds.", sep="\n")
