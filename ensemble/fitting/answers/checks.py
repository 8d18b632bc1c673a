"""Turns the learner's confidences into probabilities, by its record on words drawn at random.

Words that were asked about for being doubtful are a biased sample, so only checks count here.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ensemble.learning.arrays import Flags, Floats

#: The log-odds at which the curve may bend; how far from them the truth is before any check;
#: and how unsure that is, at each bend and at all of them together. Dissent adds to the last.
_KNOTS = np.array([-1, 1, 2.5, 4])
_EXPECTED_SHIFTS = np.array([0, -0.1, -0.5, -0.4])
_SPREADS = np.array([0.4, 0.4, 0.5, 0.8])
_COMMON_SPREAD = 0.5
#: Members that often dissent also share more mistakes. This much of it is taken off all words.
_SHARED_MISTAKES = 0.05
#: The weight of a wide upper tail in the prior of the common shift.
_SURPRISE = 0.1
_DRAWS = 2000
_GRID = np.linspace(-7, 7, 57)


def _log_odds(chances: Floats) -> Floats:
    kept = np.clip(chances, 1e-3, 1 - 1e-3)
    return np.asarray(np.log(kept / (1 - kept)))


def _basis(scores: Floats, dissent: float) -> tuple[Floats, Floats]:
    """The expected log-odds of being right, and how each unknown moves them."""
    hats = np.column_stack([np.interp(scores, _KNOTS, row) for row in np.eye(len(_KNOTS))])
    common = np.full((len(scores), 1), _COMMON_SPREAD + dissent)
    return scores + hats @ _EXPECTED_SHIFTS, np.hstack([common, hats * _SPREADS])


@dataclass(frozen=True)
class Reliability:
    """Draws from the posterior of a logistic curve, each with its weight."""

    curves: Floats
    weights: Floats
    discount: float

    @classmethod
    def fit(cls, confidences: Floats, right: Flags, dissent: float) -> Reliability:
        """`dissent` is the share of votes that go against the combination."""
        from scipy.special import expit

        discount = 1 - _SHARED_MISTAKES * dissent
        expected, basis = _basis(_log_odds(confidences * discount), dissent)
        mode, identity = np.zeros(basis.shape[1]), np.eye(basis.shape[1])
        for _ in range(40):
            chances = expit(expected + basis @ mode)
            curvature = basis.T @ (basis * (chances * (1 - chances))[:, None]) + identity
            mode += (
                np.clip(np.linalg.solve(curvature, basis.T @ (right - chances) - mode), -1, 1) / 2
            )
        # Rare errors skew the posterior, so its normal approximation only proposes the draws.
        noise = np.random.default_rng(0).standard_normal((_DRAWS, len(mode)))
        draws = mode + 1.3 * noise @ np.linalg.cholesky(np.linalg.inv(curvature)).T
        scores = expected + draws @ basis.T
        fits = (scores * right - np.logaddexp(0, scores)).sum(axis=1)
        fits += ((noise**2).sum(axis=1) - (draws**2).sum(axis=1)) / 2
        # One member may be far better than a few answers let the ranker believe.
        fits += np.log1p(_SURPRISE * np.expm1(0.42 * draws[:, 0].clip(0, 8) ** 2))
        weights = np.exp(fits - fits.max())
        expected, basis = _basis(_GRID, dissent)
        return cls(expit(expected + draws @ basis.T), weights / weights.sum(), discount)

    def apply(self, confidences: Floats) -> Floats:
        curve = np.maximum.accumulate(self.weights @ self.curves)
        return np.asarray(np.interp(_log_odds(confidences * self.discount), _GRID, curve))

    def expected_right(self, confidences: Floats, counts: Floats) -> tuple[float, float, float]:
        """How many of some words are right: the mean, and the ends of a 95% interval."""
        steps = np.interp(_log_odds(confidences * self.discount), _GRID, np.arange(len(_GRID)))
        mass = np.bincount(steps.round().astype(np.int64), counts, len(_GRID))
        # Even a known curve leaves each word to chance, which matters in a short text.
        spread = np.sqrt((self.curves * (1 - self.curves)) @ mass)
        totals = self.curves @ mass
        noisy = totals + spread * np.random.default_rng(1).standard_normal(_DRAWS)
        ends = np.quantile(noisy, [0.025, 0.975], weights=self.weights, method="inverted_cdf")
        low, high = np.clip(ends, 0, mass.sum())
        return float(self.weights @ totals), float(low), float(high)
