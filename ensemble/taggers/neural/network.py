"""The network's dense weights, and its passes from word inputs to tag probabilities."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ensemble.learning.arrays import softmax
from ensemble.taggers.neural import recurrence
from ensemble.taggers.neural.exact import Floats
from ensemble.taggers.neural.recurrence import Layer
from ensemble.taggers.neural.windows import Steps
from ensemble.taggers.neural.words import PLACES


class Network(NamedTuple):
    """Word vectors are projected into the input. The output reads the input and the last layer."""

    projection: Floats
    input_bias: Floats
    output: Floats
    output_bias: Floats
    layers: list[Layer]

    @classmethod
    def random(
        cls, rng: np.random.Generator, vectors: int, width: int, hidden: Sequence[int], labels: int
    ) -> Network:
        def drawn(*shape: int, gain: float = 0.5) -> Floats:
            spread = gain / np.sqrt(max(shape[-2], 1))
            return rng.normal(0, spread, shape).astype(np.float32)

        layers, below = [], width + PLACES
        for size in hidden:
            weights = drawn(3, 2, below + size, size, gain=1)
            layers.append(Layer(weights, drawn(3, 2, 1, size, gain=0)))
            below = 2 * size
        output = drawn(width + PLACES + below, labels)
        return cls(
            drawn(vectors, width), drawn(1, width, gain=0), output, drawn(1, labels, gain=0), layers
        )

    @classmethod
    def of(cls, arrays: Sequence[Floats]) -> Network:
        """The inverse of `arrays`."""
        projection, input_bias, output, output_bias, *rest = arrays
        layers = [Layer(*rest[start : start + 2]) for start in range(0, len(rest), 2)]
        return cls(projection, input_bias, output, output_bias, layers)

    def arrays(self) -> list[Floats]:
        return [*self[:4], *(array for layer in self.layers for array in layer)]

    def word_inputs(self, feature_sums: Floats, vectors: Floats) -> Floats:
        return np.tanh(feature_sums + vectors @ self.projection + self.input_bias)

    def probabilities(self, inputs: Floats, layout: Steps) -> Floats:
        """A row for each core row. Exact if the inputs are rounded and the weights quantised."""
        states = inputs
        for layer in self.layers:
            states, _ = recurrence.forward(layer, states, layout, exact=True)
        width = inputs.shape[1]
        scores = inputs @ self.output[:width] + states @ self.output[width:]
        return softmax(scores[layout.core] + self.output_bias)

    def gradients(self, batch: Minibatch, dropout: Dropout) -> tuple[Floats, Network]:
        """The gradients of the cross-entropy by the feature sums and by the weights."""
        inputs = self.word_inputs(batch.feature_sums, batch.vectors)
        masks, traces = [dropout.mask(inputs)], []
        states = seen = np.hstack([inputs * masks[0], batch.places])
        for layer in self.layers:
            states, trace = recurrence.forward(layer, states, batch.layout, exact=False)
            masks.append(dropout.mask(states))
            traces.append(trace)
            states *= masks[-1]
        read = np.hstack([seen, states])
        errors = softmax(read @ self.output + self.output_bias)
        errors *= batch.targets.sum(axis=1, keepdims=True)
        errors -= batch.targets
        by_input, by_state = np.hsplit(errors @ self.output.T, [seen.shape[1]])
        layers: list[Layer] = []
        for layer in reversed(self.layers):
            by_state, by_layer = recurrence.backward(
                layer, traces.pop(), by_state * masks.pop(), batch.layout
            )
            layers.insert(0, by_layer)
        by_sum = (by_input + by_state)[:, :-PLACES] * masks.pop() * (1 - inputs * inputs)
        return by_sum, Network(
            batch.vectors.T @ by_sum,
            by_sum.sum(axis=0, keepdims=True),
            read.T @ errors,
            errors.sum(axis=0, keepdims=True),
            layers,
        )


class Minibatch(NamedTuple):
    """The rows of one update."""

    layout: Steps
    feature_sums: Floats
    vectors: Floats
    places: Floats
    #: Each row's weight, in the column of its tag. Margins and untagged rows are all zeros.
    targets: Floats


class Dropout(NamedTuple):
    rate: float
    rng: np.random.Generator

    def mask(self, values: Floats) -> Floats:
        """Zeros at random, and elsewhere what keeps the mean at one."""
        bits = self.rng.bit_generator.random_raw(values.size // 8 + 1)
        draws = bits.view(np.uint8)[: values.size].reshape(values.shape)
        threshold = int(256 * self.rate)
        return (draws >= threshold) * np.float32(256 / (256 - threshold))
