"""Fits the log-linear models of the combiners."""

from collections.abc import Callable

import numpy as np

from ensemble.combiners.ballots import Floats


def minimise(
    loss: Callable[[Floats], tuple[float, Floats]],
    penalties: Floats,
    curvature: Floats,
    steps: int = 80,
) -> Floats:
    """The parameters that minimise a loss plus an L2 penalty on each, by L-BFGS."""
    from scipy.optimize import minimize
    from threadpoolctl import threadpool_limits

    scale = 1 / np.sqrt(curvature + penalties)

    def objective(point: Floats) -> tuple[float, Floats]:
        parameters = (point * scale).astype(np.float32)
        value, gradient = loss(parameters)
        pull = penalties * parameters
        value += float((pull * parameters).sum(dtype=np.float64)) / 2
        return value, ((gradient + pull) * scale).astype(np.float64)

    # Threads would change the order of sums, and with it the model.
    with threadpool_limits(1):
        options = {"maxiter": steps, "maxcor": 5, "ftol": 1e-5}
        start = np.zeros(len(scale))
        found = minimize(objective, start, jac=True, method="L-BFGS-B", options=options)
    return np.asarray(found.x * scale, np.float32)
