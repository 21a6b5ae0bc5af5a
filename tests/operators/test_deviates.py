"""The portable exponential, logarithm and random deviates agree with the libraries'."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from operators.compiler.jit import kernel
from operators.deviates import Ziggurat, cauchy, normal
from operators.elementary import exp, log
from operators.rng import Rng


@kernel
def draw(ziggurat, rng, normals, cauchys):
    for i in range(len(normals)):
        normals[i] = normal(ziggurat, rng)
    for i in range(len(cauchys)):
        cauchys[i] = cauchy(rng)


@given(st.floats(-700, 700))
def test_exp(exponent):
    assert exp(exponent) == pytest.approx(math.exp(exponent), rel=1e-12)


@given(st.floats(1e-300, 1e300))
def test_log(value):
    assert log(value) == pytest.approx(math.log(value), rel=1e-14, abs=1e-15)


def test_the_top_layer_has_the_area_of_the_others():
    ziggurat = Ziggurat.built()
    areas = ziggurat.widths[:-1] * np.diff(ziggurat.heights)
    assert areas == pytest.approx(areas[0], rel=1e-8)


def test_deviates_have_their_distributions_far_into_the_tails():
    normals = np.zeros(4_000_000)
    cauchys = np.zeros(100_000)
    draw(Ziggurat.built(), Rng.seeded(1), normals, cauchys)

    edges = np.array([-np.inf, *np.linspace(-4.4, 4.4, 177), np.inf])
    expected = len(normals) * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(normals, edges)[0], expected).pvalue > 0.001
    assert stats.kstest(cauchys, "cauchy").pvalue > 0.001
