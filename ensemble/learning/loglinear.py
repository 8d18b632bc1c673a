"""Fits the log-linear rankers that choose among candidate tags and segmentations."""

from typing import Any

import numpy as np

from ensemble.learning.arrays import Flags, Floats, Ints, check_weights

_STEPS = 200


def fit_ranker(
    design: Any,
    sizes: Ints,
    best: Flags | Floats,
    sample_weights: Floats,
    penalties: Floats,
    noise_floor: float = 0.0,
    offsets: Floats | float = 0.0,
) -> Floats:
    """The weights under which each group's `best` candidates are likeliest, by L-BFGS.

    `design` is sparse, with a row for each candidate; `sizes` and `sample_weights` have one item
    for each group; `penalties` has the L2 penalty of each weight. `noise_floor` is added to each
    likelihood, which bounds what one hopeless group can cost. `offsets` are added to the
    candidates' scores, so that weights mend a prior. Numbers in `best` are each one's likelihood.
    """
    from scipy.optimize import minimize
    from threadpoolctl import threadpool_limits

    if not len(sizes):
        return np.zeros(len(penalties), np.float32)
    groups = np.repeat(np.arange(len(sizes)), sizes)
    firsts = np.cumsum(sizes) - sizes
    # Scaling by a rough curvature makes the search converge much sooner.
    scale = 1 / np.sqrt(design.power(2).T @ (0.02 * sample_weights[groups]) + penalties)

    def objective(point: Floats) -> tuple[float, Floats]:
        weights = point * scale
        logits = design @ weights.astype(np.float32) + offsets
        odds = np.exp(logits - np.maximum.reduceat(logits, firsts)[groups]).astype(float) + 1e-30
        total, good = np.bincount(groups, odds), np.bincount(groups, odds * best)
        chance = good / total
        pull = sample_weights * (1 + noise_floor) * chance / (chance + noise_floor)
        gradient = odds * ((pull / total)[groups] - best * (pull / good)[groups])
        losses = (1 + noise_floor) * np.log((1 + noise_floor) / (chance + noise_floor))
        loss = (sample_weights * losses).sum() + (penalties * weights**2).sum() / 2
        return float(loss), (design.T @ gradient.astype(np.float32) + penalties * weights) * scale

    # Threads would change the order of sums, and with it the model.
    with threadpool_limits(1):
        options = {"maxiter": _STEPS, "maxcor": 6, "ftol": 1e-5}
        start = np.zeros(len(scale))
        found = minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
    check_weights(np.append(found.x * scale, found.fun))
    return np.asarray(found.x * scale, np.float32)


def fit_logistic(features: Floats, outcomes: Flags) -> Floats:
    """Logistic regression, as a choice between each row and a row of zeros."""
    from scipy.sparse import csr_matrix

    count, width = features.shape
    design = csr_matrix(np.hstack([features, 0 * features]).reshape(-1, width), dtype=np.float32)
    best = np.column_stack([outcomes, ~outcomes]).ravel()
    return fit_ranker(design, np.full(count, 2), best, np.ones(count), np.ones(width))
