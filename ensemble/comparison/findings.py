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
    return f"95% interval {test.low:+z.2f} to {test.high:+z.2f}, p = {test.p_value:.4f}"


def of_strategy(name: str, result: Evaluation, best: Baseline) -> str:
    test, bar = paired_test(result, best.result), best.result.tags.f1
    figures = f"Tag F1 is {result.tags.f1:.2f} for {name}"
    figures += f" and {bar:.2f} for the best member, {best.label}."
    size = f"{abs(test.difference):.2f} points"
    if is_gain(test):
        fewer = test.difference / (100 - bar)
        verdict = (
            f"The gain of {size} is significant ({_evidence(test)}): {fewer:.1%} fewer errors."
        )
    elif test.p_value < LEVEL:
        verdict = f"It is significantly worse, by {size} ({_evidence(test)})."
    elif test.difference > 0:
        verdict = (
            f"The gain of {size} is not significant ({_evidence(test)}): "
            "this gold does not show that it is better than that member alone."
        )
    elif test.difference < 0:
        verdict = (
            f"There is no gain, and the loss of {size} is not significant ({_evidence(test)})."
        )
    else:
        verdict = "There is no gain."
    return f"{figures} {verdict}"


def of_picks(name: str, picks: Sequence[str], also_segments: bool) -> str:
    chosen = _listed([f"{pick} for {count}" for pick, count in Counter(picks).most_common()])
    finding = f"Judging each fold by the others, {name} chose {chosen} of the {len(picks)} folds."
    if also_segments:
        finding += " It chooses the segmentation apart, so it may beat that strategy's own row."
    return finding


def of_subsets(subsets: Subsets, speeds: Mapping[str, float]) -> list[str]:
    everyone, kept, change = list(subsets.adds), subsets.recommended, subsets.change
    if len(kept) == len(everyone):
        advice = "Recommended: keep every member."
    else:
        advice = (
            f"Recommended: {_listed(kept)}. "
            f"Against all {len(everyone)} members that changes tag F1 by {change.difference:+z.2f} "
            f"({_evidence(change)}). The subset was picked on this gold, which flatters it."
        )
    return [_of_leaving_out(subsets), advice, _of_speed(kept, everyone, speeds)]


def _of_leaving_out(subsets: Subsets) -> str:
    vital = [name for name, test in subsets.adds.items() if math.isnan(test.difference)]
    if len(vital) == len(subsets.adds):
        return "No member can be left out: one segments and the other tags."
    method = f"Where {subsets.strategy} decides the tags ({subsets.folds} folds)"
    if useful := [name for name, test in subsets.adds.items() if is_gain(test)]:
        adds = "adds" if len(useful) == 1 else "each add"
        finding = f"{method}, {_listed(useful)} {adds} a significant gain to the other members."
    else:
        finding = f"{method}, leaving out one member loses nothing significant."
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
