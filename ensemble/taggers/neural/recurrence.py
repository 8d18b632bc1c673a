"""One bidirectional LSTM layer with coupled input and forget gates (Greff et al. 2017).

The two directions lie along one axis. The second one's rows are mirrored, so that both run
through the same steps. A step works on small contiguous arrays, which stay in the cache.
"""

from typing import NamedTuple

import numpy as np

from ensemble.taggers.neural.exact import Floats, round_activations
from ensemble.taggers.neural.windows import Steps


class Layer(NamedTuple):
    """Axes: the gate (forget, output, candidate), the direction, what is read, and the unit."""

    weights: Floats
    bias: Floats


class Trace(NamedTuple):
    """What the backward pass needs: each row's input and earlier state, and each step's values."""

    reads: Floats
    steps: list[tuple[Floats, Floats, Floats]]


def forward(layer: Layer, inputs: Floats, layout: Steps, exact: bool) -> tuple[Floats, Trace]:
    """Each row's states in both directions, side by side. An exact pass cannot be trained on."""
    (rows, width), size = inputs.shape, layer.bias.shape[-1]
    # An exact pass keeps nothing, so each step reuses the rows of the first.
    trace = Trace(
        np.empty((2, layout.steps[0][1] if exact else rows, width + size), inputs.dtype), []
    )
    outputs = np.empty((rows, 2 * size), inputs.dtype)
    cell = state = np.zeros((2, layout.steps[0][1], size), inputs.dtype)
    for start, end in layout.steps:
        mirror = layout.mirror[start:end]
        reads = trace.reads[:, : end - start] if exact else trace.reads[:, start:end]
        reads[0, :, :width], reads[1, :, :width] = inputs[start:end], inputs.take(mirror, axis=0)
        reads[:, :, width:] = state[:, : end - start]
        gates = reads @ layer.weights
        gates += layer.bias
        np.tanh(gates, out=gates)
        gates[:2] *= 0.5
        gates[:2] += 0.5
        kept, shown, candidate = gates
        remembered = cell[:, : end - start] - candidate
        remembered *= kept
        cell = remembered + candidate
        state = shown * cell
        if exact:
            round_activations(state)
        else:
            trace.steps.append((gates, remembered, state))
        outputs[start:end, :size], outputs[mirror, size:] = state
    return outputs, trace


def backward(layer: Layer, trace: Trace, gradients: Floats, layout: Steps) -> tuple[Floats, Layer]:
    """From the loss's gradients by the outputs, those by the inputs and by the weights."""
    size = layer.bias.shape[-1]
    by_state = np.stack([gradients[:, :size], gradients[layout.mirror, size:]])
    by_gate = np.empty((2, len(gradients), 3, size), gradients.dtype)
    flat = by_gate.reshape(2, len(gradients), -1)
    back = layer.weights.transpose(1, 0, 3, 2).reshape(2, 3 * size, -1)
    recurrent = np.ascontiguousarray(back[:, :, -size:])
    later_cell = later_state = np.zeros((2, 0, size), gradients.dtype)
    for (start, end), (gates, remembered, state) in zip(
        reversed(layout.steps), reversed(trace.steps), strict=True
    ):
        kept, shown, candidate = gates
        of_state = by_state[:, start:end]
        of_state[:, : later_state.shape[1]] += later_state
        of_cell = of_state * shown
        of_cell[:, : later_cell.shape[1]] += later_cell
        later_cell = of_cell * kept
        of_cell -= later_cell
        by_gate[:, start:end, 0] = 2 * of_cell * remembered
        by_gate[:, start:end, 1] = of_state * state * (2 - 2 * shown)
        by_gate[:, start:end, 2] = of_cell * (1 - candidate * candidate)
        later_state = flat[:, start:end] @ recurrent
    by_input = flat @ back[:, :, :-size]
    by_weight = (trace.reads.swapaxes(1, 2) @ flat).reshape(2, -1, 3, size).transpose(2, 0, 1, 3)
    by_bias = by_gate.sum(axis=1, keepdims=True).transpose(2, 0, 1, 3)
    return by_input[0] + by_input[1][layout.mirror], Layer(by_weight.copy(), by_bias)
