"""Normal and Cauchy random numbers, the same on every processor.

Normal ones come from the ziggurat method (Marsaglia and Tsang 2000). It covers the bell curve with
layers of equal area, and nearly all of a layer lies under the curve, so that a random point of a
random layer can mostly be taken as it is.
"""

import math

import numpy as np

from operators.compiler.arrays import unsigned
from operators.compiler.jit import inlined, kernel
from operators.compiler.struct import Floats, Struct
from operators.elementary import exp, log
from operators.rng import Rng, next_word, uniform

_LAYERS = 256
_TAIL_START = 3.654152885361009
_LAYER_AREA = 0.004928673233974658
_SIGNED_UNIT = 2.0**-52


class Ziggurat(Struct):
    """The half width and the height of each layer's lower edge, from the ground to the peak."""

    widths: Floats
    heights: Floats

    @classmethod
    def built(cls) -> "Ziggurat":
        ziggurat = cls(widths=np.zeros(_LAYERS + 1), heights=np.zeros(_LAYERS + 1))
        _stack_layers(ziggurat)
        return ziggurat


@kernel
def _stack_layers(ziggurat: Ziggurat) -> None:
    widths = ziggurat.widths
    heights = ziggurat.heights
    widths[1] = _TAIL_START
    heights[1] = exp(-_TAIL_START * _TAIL_START / 2)
    widths[0] = _LAYER_AREA / heights[1]  # what juts out stands for the tail
    for layer in range(2, _LAYERS):
        heights[layer] = heights[layer - 1] + _LAYER_AREA / widths[layer - 1]
        widths[layer] = math.sqrt(-2 * log(heights[layer]))
    heights[_LAYERS] = 1.0


@inlined
def normal(ziggurat: Ziggurat, rng: Rng) -> float:
    """A number from the standard normal distribution."""
    widths = ziggurat.widths
    while True:
        word = next_word(rng)
        layer = word & unsigned(_LAYERS - 1)
        across = float(np.int64(word) >> 11) * _SIGNED_UNIT  # the high bits, from -1 to 1
        value = across * widths[layer]
        if abs(value) < widths[layer + unsigned(1)]:
            return value
        if layer == 0:
            return math.copysign(_from_tail(rng), value)
        if _is_under_curve(ziggurat, rng, int(layer), value):
            return value


@kernel
def _is_under_curve(ziggurat: Ziggurat, rng: Rng, layer: int, value: float) -> bool:
    bottom = ziggurat.heights[np.int64(layer)]
    top = ziggurat.heights[np.int64(layer) + 1]
    return bottom + uniform(rng) * (top - bottom) < exp(-value * value / 2)


@kernel
def _from_tail(rng: Rng) -> float:
    while True:
        beyond = -log(1 - uniform(rng)) / _TAIL_START
        if -2 * log(1 - uniform(rng)) > beyond * beyond:
            return _TAIL_START + beyond


@inlined
def cauchy(rng: Rng) -> float:
    """A number from the standard Cauchy distribution: the slope of a random point in a disc."""
    while True:
        rise = 2 * uniform(rng) - 1
        run = 1 - uniform(rng)
        if rise * rise + run * run <= 1:
            return rise / run
