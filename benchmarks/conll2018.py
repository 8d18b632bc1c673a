"""Combines the seven CoNLL 2018 outputs of each treebank, with one configuration for all.

Usage: python benchmarks/conll2018.py [PART ...] [TREEBANK ...]

layers   every layer with 100 gold sentences and with none, and whether the outputs are valid
speed    seven English files of 250,000 words, against the `conllu` library
halves   UPOS with gold for the first half, against the best member given the same gold
"""

import io
import json
import lzma
import os
import statistics
import subprocess
import sys
from functools import cache

from common import DATA, WORK, cpu_timer, print_table

from ensemble import evaluate, read, write
from ensemble.evaluation import paired_test

OUTPUTS = DATA / "outputs"
TREEBANKS = {
    **{language: OUTPUTS / f"conll2018-{language}" for language in ("ar", "en", "he")},
    **{folder.name: folder for folder in sorted(OUTPUTS.glob("conll2018-more/*"))},
}
MEASURES = ("UPOS", "UFeats", "Lemmas", "LAS")
GOLD_SENTENCES = 100
MOST_BELOW_BEST, FEWEST_REMOVED, LOSS_THAT_WARNS = 0.3, 10, 2
MUST_NOT_WARN = ("en", "fr_sequoia", "fa_seraji", "tr_imst")
SPEED_COPIES = 10


def gold_path(treebank):
    return (
        DATA / "padt/test.conllu" if treebank == "ar" else next(TREEBANKS[treebank].glob("gold.*"))
    )


def outputs_of(treebank):
    return sorted((TREEBANKS[treebank] / "systems").iterdir())


def text_of(path):
    return (lzma.decompress if path.suffix == ".xz" else bytes)(path.read_bytes()).decode("utf-8")


def combined(name, paths, *options):
    """The file that the command writes, and its warnings."""
    target = WORK / f"{name}.conllu"
    command = [sys.executable, "-m", "ensemble", "combine", *paths, *options, "-o", target]
    one_core = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    done = subprocess.run(command, capture_output=True, text=True, env=one_core, check=False)
    target.with_suffix(".log").write_text(done.stderr, "utf-8")
    if done.returncode:
        sys.exit(done.stderr)
    return target, [line for line in done.stderr.splitlines() if line.startswith("warning")]


def gold_file(name, sentences):
    write(sentences, path := WORK / f"{name}.conllu")
    return path


def scores(gold, path):
    result = evaluate(gold, read(path), partial=True, tag_map=None)
    return {"UPOS": result.tags.f1} | {name: score.f1 for name, score in result.layers.items()}


def remembered(name, compute):
    """For figures of the members' files, which never change."""
    path = WORK / f"{name}.json"
    if not path.exists():
        path.write_text(json.dumps(compute()))
    return json.loads(path.read_text())


def validator_errors(path):
    """The kinds of error that the UD validator finds at level 2."""
    from udtools import Validator

    (plain := WORK / "validated.conllu").write_text(text_of(path), "utf-8")
    state = Validator(lang="ud", level=2, output=None).validate_files([str(plain)])
    return sorted({each.testid for each in state.error_tracker if each.is_error()})


def is_accepted(treebank, path):
    """Whether the official scorer takes the file as it is."""
    from udtools import udeval

    try:
        udeval.evaluate(
            official_gold(treebank), udeval.load_conllu(io.StringIO(text_of(path)), "", {})
        )
    except udeval.UDError as error:
        print(f"{path.name}: {error}", file=sys.stderr)
        return False
    return True


@cache
def official_gold(treebank):
    from udtools import udeval

    return udeval.load_conllu(io.StringIO(text_of(gold_path(treebank))), "", {})


def new_errors(treebank, path):
    found = set(validator_errors(path))
    for member in outputs_of(treebank):
        if found:
            name = f"{treebank}-{member.name}-errors"
            found -= set(remembered(name, lambda member=member: validator_errors(member)))
    return sorted(found)


def comes_back(treebank):
    """Whether three copies of the gold come back with its comments and its ten columns."""
    path, _ = combined(f"{treebank}-equal", [gold_path(treebank)] * 3)

    def annotation(source):
        for line in text_of(source).splitlines():
            *cells, misc = (" ".join(line.split()) if line[:1] == "#" else line).split("\t")
            yield cells, {each for each in misc.split("|") if "Confidence=" not in each} - {"_"}

    return list(annotation(path)) == list(annotation(gold_path(treebank)))


def removed(score, best):
    """The share of the best member's errors that are gone, in percent."""
    return 100 * (score - best) / (100 - best)


def yes(condition):
    return "yes" if condition else "NO"


def layers(treebanks):
    validity, taught, untaught = [], {}, []
    for treebank in (each for each in treebanks if each != "ar"):  # Its gold has tags alone.
        gold, paths = list(read(gold_path(treebank))), outputs_of(treebank)
        rest, first = gold[GOLD_SENTENCES:], gold_file(f"{treebank}-first", gold[:GOLD_SENTENCES])
        members = remembered(f"{treebank}-members", lambda: [scores(rest, path) for path in paths])  # noqa: B023
        best = {name: max(member[name] for member in members) for name in MEASURES}
        with_gold, _ = combined(f"{treebank}-gold", paths, "--gold", first)
        without, warnings = combined(f"{treebank}-no-gold", paths)
        found = scores(rest, with_gold)
        taught[treebank] = {name: (found[name], best[name]) for name in MEASURES}
        found = scores(rest, without)
        warns = any("voting is unsafe" in line for line in warnings)
        gains = [found[name] - best[name] for name in MEASURES]
        due = (warns or gains[0] >= -LOSS_THAT_WARNS) and not (
            warnings and treebank in MUST_NOT_WARN
        )
        untaught.append((treebank, *(f"{gain:+.2f}" for gain in gains), "warns" * warns, yes(due)))
        both = with_gold, without
        errors = sorted({kind for path in both for kind in new_errors(treebank, path)})
        accepted = all(is_accepted(treebank, path) for path in both)
        validity.append(
            (treebank, yes(accepted), ", ".join(errors) or "none", yes(comes_back(treebank)))
        )
    print_table(
        ("Treebank", "Scorer accepts", "New kinds of error", "Equal files come back"), validity
    )
    print(f"With {GOLD_SENTENCES} gold sentences: F1 on the rest (against the best member)\n")
    print_table(("Treebank", *MEASURES), taught_rows(taught))
    print("Without gold: F1 against the best member\n")
    print_table(("Treebank", *MEASURES, "Warning", "As it should"), untaught)


def taught_rows(taught):
    for treebank, pairs in taught.items():
        yield treebank, *(f"{score:.2f} ({score - best:+.2f})" for score, best in pairs.values())
    columns = [[pairs[name] for pairs in taught.values()] for name in MEASURES]
    worst = [min(score - best for score, best in column) for column in columns]
    yield f"Worst (target: -{MOST_BELOW_BEST})", *(f"{gain:+.2f}" for gain in worst)
    for label, average in {
        f"Errors removed, mean (target: {FEWEST_REMOVED}%)": statistics.mean,
        "Errors removed, median": statistics.median,
    }.items():
        yield label, *(f"{average(removed(*pair) for pair in column):.1f}%" for column in columns)


def speed(_):
    (folder := WORK / "speed").mkdir(exist_ok=True)
    paths = [folder / path.name for path in outputs_of("en")]
    for path, source in zip(paths, outputs_of("en"), strict=True):
        path.write_text(text_of(source) * SPEED_COPIES, "utf-8")
    parse = (
        "import conllu, sys\n"
        "for path in sys.argv[1:]:\n"
        "    for _ in conllu.parse_incr(open(path, encoding='utf-8')): pass"
    )
    with cpu_timer() as peer:
        subprocess.run([sys.executable, "-c", parse, *paths], check=True)
    rows = [("`conllu.parse_incr`", peer.seconds, "", "")]
    for label, options, target in (("", (), 1), (" --layers upos", ("--layers", "upos"), 2)):
        with cpu_timer() as own:
            combined("speed", paths, *options)
        rows.append((f"`combine{label}`", own.seconds, peer.seconds / own.seconds, target))
    print_table(("Whole process", "CPU seconds", "Times as fast", "Target"), rows)


def halves(treebanks):
    columns = {each: half_column(each) for each in treebanks if each in ("ar", "en", "he")}
    labels = next(iter(columns.values()), ())
    rows = [(label, *(column[label] for column in columns.values())) for label in labels]
    print_table(("UPOS F1 on the second half", *columns), rows)


def half_column(language):
    gold, paths = list(read(gold_path(language))), outputs_of(language)
    second = gold[len(gold) // 2 :]
    half = "--gold", gold_file(f"{language}-first-half", gold[: len(gold) // 2])

    def scored(path):
        return evaluate(second, read(path), partial=True)

    def run(members, *options):
        return scored(combined(f"{language}-combined", members, "--layers", "upos", *options)[0])

    def against(result, baseline):
        return f"{result.tags.f1:.2f} (p = {paired_test(result, baseline).p_value:.4f})"

    members = {path: scored(path) for path in paths}
    path, best = max(members.items(), key=lambda item: item[1].tags.f1)
    alone, taught = run([path], *half), run(paths, *half)
    return {
        "The best member": f"{best.tags.f1:.2f} ({path.stem})",
        "Majority, no gold": against(run(paths, "--strategy", "majority"), best),
        "`auto`, no gold": against(run(paths), best),
        "The best member corrected alone, with gold": against(alone, best),
        "`auto`, with the same gold (p against the row above)": against(taught, alone),
        "Fewer errors than the best member": f"{removed(taught.tags.f1, best.tags.f1):.1f}%",
        "Fewer errors than it, corrected alone": f"{removed(taught.tags.f1, alone.tags.f1):.1f}%",
    }


if __name__ == "__main__":
    parts = {part.__name__: part for part in (layers, speed, halves)}
    if unknown := set(sys.argv[1:]) - {*parts, *TREEBANKS}:
        sys.exit(f"unknown: {', '.join(unknown)}; choose from {', '.join([*parts, *TREEBANKS])}")
    chosen = [each for each in TREEBANKS if each in sys.argv] or list(TREEBANKS)
    for name in [each for each in parts if each in sys.argv] or parts:
        parts[name](chosen)
