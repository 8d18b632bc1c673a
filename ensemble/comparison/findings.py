"""What a comparison shows, in plain words."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from ensemble.comparison.speed import joint_speed
from ensemble.comparison.subsets import LEVEL, Subsets, is_gain
from ensemble.comparison.tables import Baseline
from ensemble.evaluation.result import Evaluation
from ensemble.evaluation.systems import PairedTest, paired_test


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _roughly(speed: float) -> str:
    return f"{float(f'{speed:.2g}'):,.0f}"


def _evidence(test: PairedTest) -> str:
    interval = f"95% interval {test.low:+z.2f} to {test.high:+z.2f}"
    return f"{interval}, p = {test.p_value:.4f}"


def of_strategy(name: str, result: Evaluation, best: Baseline) -> str:
    test, bar = paired_test(result, best.result), best.result.tags.f1
    figures = (
        f"Combining by {name} gets {result.tags.f1:.2f}% of the words right (tag F1). "
        f"The best single tagger, {best.label}, gets {bar:.2f}%."
    )
    size, evidence = f"{abs(test.difference):.2f} points", _evidence(test)
    if is_gain(test):
        fewer = test.difference / (100 - bar)
        verdict = (
            f"That is {fewer:.1%} fewer errors. The gain of {size} is significant: "
            f"it is unlikely to be chance ({evidence})."
        )
    elif test.p_value < LEVEL:
        verdict = (
            f"Combining is significantly worse, by {size} ({evidence}): "
            "use that tagger alone, or another strategy."
        )
    elif test.difference > 0:
        verdict = (
            f"The gain of {size} is not significant: with this much gold it could be chance "
            f"({evidence})."
        )
    elif test.difference < 0:
        verdict = (
            f"Combining gains nothing here. The loss of {size} is not significant: "
            f"it could be chance ({evidence})."
        )
    else:
        verdict = "Combining gains nothing here."
    return f"{figures} {verdict}"


def of_picks(name: str, picks: Sequence[str], also_segments: bool) -> str:
    chosen = _listed([f"{pick} for {count}" for pick, count in Counter(picks).most_common()])
    finding = (
        f"For each of the {len(picks)} parts of the gold, {name} took the strategy that did best "
        f"on the other parts. That was {chosen}."
    )
    if also_segments:
        finding += " It also chooses how to split words, so it can beat that strategy's own row."
    return finding


def of_subsets(subsets: Subsets, speeds: Mapping[str, float]) -> list[str]:
    everyone, kept, change = list(subsets.adds), subsets.recommended, subsets.change
    if len(kept) == len(everyone):
        advice = "Recommended: keep every tagger."
    else:
        advice = (
            f"Recommended: keep {_listed(kept)}. Dropping the rest changes the score by "
            f"{change.difference:+z.2f} points ({_evidence(change)}). "
            "They were picked on this same gold, so on new text the loss may be a little larger."
        )
    return [_of_leaving_out(subsets), advice, _of_speed(kept, everyone, speeds)]


def _of_leaving_out(subsets: Subsets) -> str:
    vital = [name for name, test in subsets.adds.items() if math.isnan(test.difference)]
    if len(vital) == len(subsets.adds):
        return "No tagger can be left out: one splits the words and the other tags them."
    finding = (
        f"Each tagger was left out in turn, and the rest combined by {subsets.strategy} "
        f"({subsets.folds} folds). "
    )
    if useful := [name for name, test in subsets.adds.items() if is_gain(test)]:
        finding += f"The score falls significantly without {' or without '.join(useful)}."
    else:
        finding += "None is clearly missed while the others are there."
    return finding + (f" The others cannot run without {_listed(vital)}." if vital else "")


def _of_speed(kept: Sequence[str], everyone: Sequence[str], speeds: Mapping[str, float]) -> str:
    if not speeds:
        return "The cost in speed is not known, since the members are files."
    if unknown := [name for name, speed in speeds.items() if math.isnan(speed)]:
        return f"The speed of {_listed(unknown)} is not known; --no-cache measures it again."
    whole = _roughly(joint_speed(speeds, everyone))
    note = "" if len(speeds) == len(everyone) else " Files are not counted."
    if len(kept) == len(everyone):
        return f"One after another, the members tag about {whole} words a second.{note}"
    if math.isnan(part := joint_speed(speeds, kept)):
        return f"That leaves only files. The other members tag about {whole} words a second."
    return (
        f"The recommended members tag about {_roughly(part)} words a second, "
        f"against {whole} for all.{note}"
    )
