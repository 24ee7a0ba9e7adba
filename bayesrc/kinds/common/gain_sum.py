"""The compiled sum over a trace's gains, which both kinds of waveform have."""

from bayesrc.arrays import Array
from bayesrc.caches import inlined
from bayesrc.lanes.functions import exp
from bayesrc.lanes.vectors import Lanes, spread, sqrt, zeros


@inlined
def over_gains(gains: Array, first: int, count: int, seen: Lanes, length: Lanes, level: Lanes) -> Lanes:
    """The density, times sqrt(2 pi), of a record's part along a synthetic of this length, both whitened.

    `count` rows of `gains`, from the `first`, are those of `gain_mixture`. `level` is the variance of the errors.
    """
    density = zeros(1)
    for row in range(first, first + count):
        scatter = spread(gains, (row, 2)) * length
        inverse = 1 / sqrt(level + scatter * scatter)
        miss = (seen - spread(gains, (row, 1)) * length) * inverse
        density += spread(gains, row) * inverse * exp(miss * miss * -0.5)
    return density
