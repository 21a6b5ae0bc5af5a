"""A temperature that finds its own level, so that no scale of the fitness need be known."""

from operators.compiler.jit import inlined
from operators.compiler.struct import Struct
from operators.cooling import allowed_rise
from operators.rng import Rng

_STEP = 0.02  # the share by which an accepted rise lowers the temperature
_FIRST_SHARE = 0.01  # of the first rise


class Thermostat(Struct):
    temperature: float = 0.0


@inlined
def accepts(thermostat: Thermostat, rng: Rng, rise: float, rate: float) -> bool:
    """The Metropolis rule, at a temperature which tends to accept the share `rate` of rises."""
    if rise <= 0:
        return True
    if rate == 0:
        return False
    if thermostat.temperature == 0:
        thermostat.temperature = _FIRST_SHARE * rise

    if rise < allowed_rise(rng, thermostat.temperature):
        thermostat.temperature *= 1 - _STEP
        return True
    thermostat.temperature *= 1 + _STEP * rate / (1 - rate)
    return False
