"""From the config's priors to the space that is sampled."""

from collections.abc import Sequence

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.config import Config
from bayesrc.config.priors import PriorsConfig, PriorSpec, prior_name
from bayesrc.earth.structure import COVER, ROCK
from bayesrc.errors import InputError
from bayesrc.inference.priors import Logarithmic, Normal, Simplex, SumAndShare, Uniform
from bayesrc.inference.problem import Block, ShearedSpace, Space
from bayesrc.results.parameters import PARAMETERS, is_logarithmic
from bayesrc.source.orientation import UniformDip, UniformOrientation, with_slip_reversed
from bayesrc.source.parameters import ANGLES
from bayesrc.source.tensor import LUNE, UniformLune
from bayesrc.source.time_function import Pulses

GAUSSIAN_DRAWS = 4000


def at_prior_centres(priors: PriorsConfig, names: Sequence[str], count: int = 1) -> dict[str, Array]:
    """A batch of equal models. A parameter that has no prior, as an angle may not, is left out."""
    given = {name: prior for name in names if (prior := priors.of(name))}
    return {name: np.full(count, prior.middle(is_logarithmic(name))) for name, prior in given.items()}


def build_space(config: Config, names: Sequence[str]) -> Space:
    priors = {name: config.priors.of(name) for name in names}
    blocks: dict[str, Block] = {}
    oriented = set(ANGLES) <= set(names)
    if oriented and all((prior := priors[name]) is None or _is_full_turn(prior) for name in ANGLES):
        blocks["orientation"] = UniformOrientation()
        priors = {name: prior for name, prior in priors.items() if name not in ANGLES}
    for stem in ("share", "part"):
        if shared := tuple(name for name in names if prior_name(name) == stem):
            blocks[stem] = Simplex(shared)
            priors = {name: prior for name, prior in priors.items() if name not in shared}
    fixed = {name: prior.value for name, prior in priors.items() if prior and prior.value is not None}
    blocks |= {name: _block(name, prior) for name, prior in priors.items() if name not in fixed}
    rise, fall = blocks.get("rise_time"), blocks.get("fall_time")
    if config.source.is_rough and isinstance(rise, Uniform | Normal) and isinstance(fall, Uniform | Normal):
        # The records fix a rough rupture's duration far better than the peak of its envelope.
        blocks = {name: block for name, block in blocks.items() if name not in ("rise_time", "fall_time")}
        blocks["envelope"] = SumAndShare(rise, fall)
    if not blocks:
        raise InputError(config.origin, "[priors] fixes every parameter", "Leave at least one free.")
    held = frozenset(name for name, parameter in PARAMETERS.items() if parameter.held)
    multimodal, opposite = "depth" if "depth" in blocks else None, with_slip_reversed if oriented else None
    space = Space(blocks, fixed, held, multimodal, frozenset({"orientation", *ANGLES}), opposite)
    if "depth" in blocks and set(COVER) & set(blocks):
        return _with_depth_as_a_delay(space)
    shifts = frozenset(name for name in blocks if name in PARAMETERS and PARAMETERS[name].is_delay)
    if config.source.is_one_triangle or not shifts:
        return space
    # The records fix the time of the centroid, not that of the onset.
    centroids = Pulses.of(space.values(space.draw(200, np.random.default_rng(0)))).centroid_s
    middle = float(centroids.max() / 2)
    return ShearedSpace(**vars(space), sheared=shifts, shear=lambda v: Pulses.of(v).centroid_s - middle, reach=middle)


def _with_depth_as_a_delay(space: Space) -> Space:
    """The records fix the delay of the depth phases. A sea adds nothing to it, and sediment twice what rock would."""

    def added_km(values: Values) -> Array:
        water, sediment = (np.maximum(values.get(name, 0.0), 0) for name in COVER)
        return sediment - water

    drawn = added_km(space.values(space.draw(200, np.random.default_rng(0))))
    middle = float(np.median(drawn))
    return ShearedSpace(
        **vars(space), sheared=frozenset({"depth"}), shear=lambda v: added_km(v) - middle, reach=float(drawn.std())
    )


def _is_full_turn(prior: PriorSpec) -> bool:
    return prior.sd is None and prior.log_sd is None and np.ptp(prior.support) == 360


def _block(name: str, prior: PriorSpec | None) -> Block:
    if name in ANGLES and (prior is None or _is_full_turn(prior)):
        return UniformDip() if name == "dip" else Uniform(name, -180, 180, periodic=True)
    if name in ROCK:
        return Normal(name, 0, 1, -3.5, 3.5)
    if prior is None:
        unshaped: dict[str, Block] = {name: UniformLune(name) for name in LUNE}
        unshaped |= {"rupture_angle": Uniform(name, -180, 180, periodic=True), "plane": Uniform(name, -1, 1)}
        return unshaped.get(name) or UniformOrientation(name=name)
    low, high = prior.support
    if prior.mean is not None and prior.sd is not None:
        return Normal(name, prior.mean, prior.sd, low, high)
    if prior.median is not None and prior.log_sd is not None:
        logs = np.log(prior.median), prior.log_sd, np.log(low), np.log(high)
        return Logarithmic(Normal(name, *logs)) if is_logarithmic(name) else Normal(name, *logs, logarithmic=True)
    return Logarithmic(Uniform(name, np.log(low), np.log(high))) if is_logarithmic(name) else Uniform(name, low, high)


def gaussian_draws(centre: Array, covariance: Array, space: Space, rng: np.random.Generator) -> Array:
    """Coordinates from a linearised solution's Gaussian, held to the ranges in which the parameters make sense."""
    strengths, axes = np.linalg.eigh(covariance)
    drawn = centre + rng.normal(size=(GAUSSIAN_DRAWS, len(centre))) @ (axes * np.sqrt(np.abs(strengths))).T
    return np.clip(drawn, *space.search_bounds().T)
