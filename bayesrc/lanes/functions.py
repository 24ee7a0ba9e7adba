"""Functions of lanes, as series in single precision. The C library's would take one lane at a time."""

import math

from bayesrc.caches import inlined
from bayesrc.lanes.vectors import Lanes, binary_exponent, maximum, power_of_two, rounded, rows_of, stacked

LOG_2, ROOT_2, TURN = math.log(2), math.sqrt(2), 2 * math.pi


@inlined
def exp(x: Lanes) -> Lanes:
    """For x up to 80, to a few parts in a million, and never below exp(-60)."""
    y = maximum(x, -60) * (1 / LOG_2)
    whole = rounded(y)
    r = (y - whole) * LOG_2
    return (1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120)))))) * power_of_two(whole)


@inlined
def log(x: Lanes) -> Lanes:
    """For x from 1e-37 to 1e37."""
    power = binary_exponent(x * ROOT_2)
    nearest = power_of_two(power)
    r = (x - nearest) / (x + nearest)
    q = r * r
    return power * LOG_2 + r * (2 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7))))


@inlined
def phasor(angle: Lanes) -> Lanes:
    """exp(i angle), to a few parts in a million: the series of half the angle, squared."""
    turns = angle * (1 / TURN)
    half = (turns - rounded(turns)) * (TURN / 2)
    q = half * half
    sine = half * (1 + q * (-1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * (1 / 362880 - q * 2.47e-8)))))
    cosine = 1 + q * (-1 / 2 + q * (1 / 24 + q * (-1 / 720 + q * (1 / 40320 - q * 2.705e-7))))
    return stacked(cosine * cosine - sine * sine, (sine + sine) * cosine)


@inlined
def sinc(angle: Lanes) -> Lanes:
    """sin(angle) / angle, where that is not zero."""
    return rows_of(phasor(angle), 1) / angle


@inlined
def times(a: Lanes, b: Lanes) -> Lanes:
    """The product of complex numbers."""
    straight, crossed = a * rows_of(b, 0), a * rows_of(b, 1)
    return stacked(rows_of(straight, 0) - rows_of(crossed, 1), rows_of(straight, 1) + rows_of(crossed, 0))


@inlined
def conjugate(a: Lanes) -> Lanes:
    return stacked(rows_of(a, 0), rows_of(a, 1) * -1)
