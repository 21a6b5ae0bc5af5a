"""However a hall is drawn, the same floor, columns and doors are read."""

from random import Random

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.problems.building.reading.cad.styles import LAYERS, write_in_a_style
from tests.problems.building.reading.cad.support import read

A_MILLIMETRE = 1e-3


@settings(max_examples=60)
@given(seed=st.integers(0, 2**32))
@example(seed=0)
def test_a_hall_is_read_alike_in_every_style(seed):
    building = write_in_a_style(Random(seed), "hall.dxf")
    hall, warnings = read(**LAYERS)
    assert hall.shape().symmetric_difference(building.floor).area < 0.01
    assert np.allclose(hall.boxes("column"), building.columns, atol=A_MILLIMETRE)
    assert sorted(door.name for door in hall.doors) == sorted(building.gates)
    for door in hall.doors:
        assert np.allclose(door[1:], building.sill(door.name).mean(axis=0), atol=A_MILLIMETRE)
    assert all("is taken as a gate" in line for line in warnings.splitlines())
