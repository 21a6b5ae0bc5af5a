"""The exponential and the logarithm from the four basic operations, which round alike everywhere.

Those of the C library do not, and one differing bit would send two machines down different
searches.
"""

import math

from operators.compiler.jit import kernel

_LN2 = 0.6931471805599453
_SERIES_TERMS = 20  # enough for double precision over the reduced ranges
_MAX_LOG = 1000.0  # beyond this an exponential is 0 or infinite in double precision


@kernel
def log(value: float) -> float:
    """The natural logarithm of a positive, finite number."""
    mantissa, binary_exponent = math.frexp(value)
    z = (mantissa - 1) / (mantissa + 1)
    series = 0.0
    for k in range(_SERIES_TERMS, -1, -1):
        series = series * z * z + 1 / (2 * k + 1)
    return 2 * z * series + binary_exponent * _LN2


@kernel
def exp(exponent: float) -> float:
    bounded = min(max(exponent, -_MAX_LOG), _MAX_LOG)
    doublings = round(bounded / _LN2)
    rest = bounded - doublings * _LN2
    series = 1.0
    for k in range(_SERIES_TERMS, 0, -1):
        series = 1 + series * rest / k
    return math.ldexp(series, doublings)
