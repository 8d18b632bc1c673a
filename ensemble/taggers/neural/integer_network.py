"""The trained network on whole numbers and machine code. It gives what `Network` gives."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ensemble.core import kernels, native
from ensemble.core.products import Affine
from ensemble.errors import ModelError
from ensemble.learning.arrays import softmax
from ensemble.taggers.neural.exact import ROUNDER, STEPS, Floats, Quantised, expand
from ensemble.taggers.neural.windows import Steps

#: Activations as numbers of `STEPS`.
Activations = NDArray[np.int16]


class IntegerNetwork:
    def __init__(self, weights: Sequence[Quantised]) -> None:
        """`weights` are in the order of `Network.arrays`."""
        _, _, (numbers, powers), bias, *rest = weights
        self._labels = numbers.shape[1]
        self._output = _affine(numbers, powers, expand(bias))
        #: For each layer, its size and the gates of each direction side by side.
        self._layers: list[tuple[int, list[Affine]]] = []
        for (numbers, powers), bias in zip(rest[::2], rest[1::2], strict=True):
            parts = numbers, powers, expand(bias)
            gates = [_affine(*(np.hstack(list(part[:, way])) for part in parts)) for way in (0, 1)]
            self._layers.append((numbers.shape[-1], gates))

    def probabilities(self, inputs: Activations, layout: Steps) -> Floats:
        states = inputs
        for size, directions in self._layers:
            states = _states(size, directions, states, layout)
        reads, scores, multiply = self._output.over(len(layout.core))
        both = np.hstack([inputs, states]).take(layout.core, axis=0)
        reads[: len(both), : both.shape[1]] = both
        multiply(len(both))
        return softmax(np.ascontiguousarray(scores[: len(both), : self._labels]))


def _affine(numbers: NDArray[np.int8], powers: NDArray[np.int8], biases: Floats) -> Affine:
    return Affine(numbers.astype(np.int16), np.ldexp(np.float32(1 / STEPS), powers[0]), biases[0])


def _states(
    size: int, directions: Sequence[Affine], inputs: Activations, layout: Steps
) -> Activations:
    (rows, width), most = inputs.shape, layout.steps[0][1]
    outputs = np.empty((rows, 2 * size), np.int16)
    constants = np.array([ROUNDER, STEPS], np.float32)
    for way, (affine, order) in enumerate(
        zip(directions, (np.arange(rows), layout.mirror), strict=True)
    ):
        if not (0 <= affine.terms - width - size <= 1 and affine.columns >= 3 * size):
            raise ModelError("the layers of the network do not fit each other")
        reads, gates, multiply = affine.over(most)
        read = order, reads, affine.terms, width
        gather = native.partial(kernels.gather_reads, inputs, *read)
        cells = np.zeros((most, size), np.float32)
        state = gates, affine.columns, size, constants, cells, outputs, way * size
        update = native.partial(kernels.update_cells, *state, *read)
        for start, end in layout.steps:
            gather(start, end - start)
            multiply(end - start)
            np.tanh(gates[: end - start], out=gates[: end - start])
            update(start, end - start)
    return outputs
