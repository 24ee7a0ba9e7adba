"""Coordinates in which the posterior of waveforms is nearly normal."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.inference.priors import Normal, NormalScores, Student, Uniform
from bayesrc.inference.problem import Shear, Space
from bayesrc.kinds.linked_priors import envelope, rise_and_fall
from bayesrc.kinds.observations import Observations
from bayesrc.noise.apparent import Apparent
from bayesrc.noise.parameters import SHARED
from bayesrc.source.orientation import UniformOrientation
from bayesrc.source.sub_sources import Source

FROM_ONSET_S, FROM_CATALOGUE_S = 4.0, 12.0
"""How far the search lets the first waves lie from the measured onset, or from the predicted one if none was."""


def with_held(space: Space, *held: str) -> Space:
    """With further blocks that the search holds. All such are sampled by their normal scores, but for the epicentre,
    which trades off with times along straight lines.

    The search lets stations share few of their errors. Else a source that explains nothing would be a broad peak.
    """
    names = space.held | set(held)
    blocks = {
        name: NormalScores(block) if name in names and isinstance(block, Uniform | Normal | Student) else block
        for name, block in space.blocks.items()
    }
    return replace(space, blocks=blocks, held=names | {"north", "east"}, held_low=SHARED)


class Delay(NamedTuple):
    """How long after the measured onset the first wave would arrive from the catalogue's origin time."""

    of_depth_s: Callable[[Array], Array]
    path: str
    """The parameter for the further delay that all its paths share."""

    def at(self, depths_km: Array, values: Values) -> Array:
        return self.of_depth_s(depths_km) + values[self.path]


def by_arrival(space: Space, observations: Observations, apparent: Apparent, delay: Delay, onsets_s: Array) -> Space:
    """Records fix when the waves arrive, and not the origin time."""
    is_rough = observations.config.source.is_rough
    if is_rough:
        space = replace(space, links=(partial(_onset_lag, apparent, delay), *space.links))
    if "origin_shift" not in space.blocks:
        return space
    source = None if is_rough else observations.source
    earliest_s, latest_s = _searched_onsets_s(observations, delay, onsets_s)
    if source:
        drawn = space.values(space.draw(200, np.random.default_rng(0)))
        latest_s += 1.5 * float(np.quantile(source.pulses(drawn).centroid_s, 0.8))
    shear = Shear(partial(_arrival_s, source, delay), (earliest_s, latest_s))
    return replace(space, shears={"origin_shift": shear, **space.shears})


def _searched_onsets_s(observations: Observations, delay: Delay, onsets_s: Array) -> tuple[float, float]:
    """About the measured onset, or the nearest one that the priors allow."""
    priors, reach_s = observations.config.priors, FROM_ONSET_S if np.isfinite(onsets_s).any() else FROM_CATALOGUE_S
    delays_s = delay.at(np.array(priors["depth"].support), {delay.path: np.array(priors[delay.path].centre)})
    allowed_s = np.add.outer(priors["origin_shift"].support, delays_s)
    nearest_s = float(np.clip(0, allowed_s.min(), allowed_s.max()))
    return nearest_s - reach_s, nearest_s + reach_s


def _onset_lag(apparent: Apparent, delay: Delay, values: Values) -> Values:
    """From the apparent depth. The true one would otherwise be moved to set the moment rate's knots."""
    return {"onset_lag": values["origin_shift"] + delay.at(apparent.depths_km(values["depth"], values)[0], values)}


def _arrival_s(source: Source | None, delay: Delay, values: Values) -> Array:
    """Of the onset's waves, or of the centroid's if a source is given."""
    timed = {**values, **rise_and_fall(values)} if source and "log_duration" in values else values
    return delay.at(values["depth"], values) + (source.pulses(timed).centroid_s if source else 0)


def by_apparent_source(space: Space, observations: Observations, apparent: Apparent) -> Space:
    """One kind alone fixes the source that it sees: its mechanism, Mw, moment rate and depth below the sea floor."""
    shears = {"scatter": Shear(envelope)} if "scatter" in space.blocks else {}
    if len(observations.config.kinds) > 1:
        return replace(space, shears={**space.shears, **shears})
    # A uniform prior of the orientation is the same however that is turned.
    frames = {key: block for key, block in space.blocks.items() if isinstance(block, UniformOrientation)}
    blocks = {**space.blocks, **{key: replace(block, name=f"{block.name}_seen") for key, block in frames.items()}}
    link = partial(_true_frames, [block.name for block in frames.values()], apparent)
    own = {"depth": Shear(_less_the_sea, None, apparent.depths_km), "mw": Shear(partial(_added_mw, apparent))}
    shears = {name: shear for name, shear in own.items() if name in space.blocks} | shears
    return replace(space, blocks=blocks, links=(*space.links, link), shears={**space.shears, **shears})


def _added_mw(apparent: Apparent, values: Values) -> Array:
    return apparent.added_mw({name.removesuffix("_seen"): x for name, x in values.items()})


def _less_the_sea(values: Values) -> Array:
    return -np.maximum(values.get("water_depth", 0 * values["depth"]), 0)


def _true_frames(names: list[str], apparent: Apparent, values: Values) -> Values:
    back = apparent.turn(values).swapaxes(1, 2)
    return {name: back @ values[f"{name}_seen"] for name in names}
