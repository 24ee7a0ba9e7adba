"""From the config's priors to the space that is sampled, and from its draws to named parameters."""

from collections.abc import Callable, Sequence

import numpy as np

from bayesrc.arrays import Array, Values
from bayesrc.config import Config
from bayesrc.config.priors import LOGARITHMIC, PriorSpec
from bayesrc.errors import InputError
from bayesrc.inference.priors import Logarithmic, Normal, Uniform
from bayesrc.inference.problem import Block, Space
from bayesrc.results.parameters import ANGLES, PARAMETERS, in_roles
from bayesrc.source.mechanism import central_frame, continuous_angles, fault_angles, nodal_planes, vectors_of, wrap
from bayesrc.source.orientation import UniformDip, UniformOrientation, with_slip_reversed

GAUSSIAN_DRAWS = 4000
_HELD_IN_THE_SEARCH = (
    "t_star_p",
    "t_star_sh",
    "log_gain_p",
    "log_gain_sh",
    "q_exponent",
    "log_speed",
    "log_vp_vs",
    "log_gain_direct",
    "log_gain_rayleigh",
    "q_rayleigh",
)


def prior_of(config: Config, name: str) -> PriorSpec | None:
    return getattr(config.priors, name, None)


def at_prior_centres(config: Config, names: Sequence[str], count: int = 1) -> dict[str, Array]:
    """A batch of equal models. A parameter that has no prior, as an angle may not, is left out."""
    priors = {name: prior for name in names if (prior := prior_of(config, name))}
    return {name: np.full(count, prior.middle(name in LOGARITHMIC)) for name, prior in priors.items()}


def build_space(config: Config, names: Sequence[str]) -> Space:
    priors = {name: prior_of(config, name) for name in names}
    blocks: dict[str, Block] = {}
    oriented = set(ANGLES) <= set(names)
    if oriented and all((prior := priors[name]) is None or _is_full_turn(prior) for name in ANGLES):
        blocks["orientation"] = UniformOrientation()
        priors = {name: prior for name, prior in priors.items() if name not in ANGLES}
    fixed = {name: prior.value for name, prior in priors.items() if prior and prior.value is not None}
    blocks |= {name: _block(name, prior) for name, prior in priors.items() if name not in fixed}
    if not blocks:
        raise InputError(config.origin, "[priors] fixes every parameter", "Leave at least one free.")
    return Space(
        blocks,
        fixed,
        frozenset(_HELD_IN_THE_SEARCH),
        "depth" if "depth" in blocks else None,
        frozenset({"orientation", *ANGLES}),
        with_slip_reversed if oriented else None,
    )


def _is_full_turn(prior: PriorSpec) -> bool:
    return prior.sd is None and prior.log_sd is None and np.ptp(prior.support) == 360


def _block(name: str, prior: PriorSpec | None) -> Block:
    if name in ANGLES and (prior is None or _is_full_turn(prior)):
        return UniformDip() if name == "dip" else Uniform(name, -180, 180, periodic=True)
    assert prior is not None
    low, high = prior.support
    if prior.mean is not None and prior.sd is not None:
        return Normal(name, prior.mean, prior.sd, low, high)
    if prior.median is not None and prior.log_sd is not None:
        logs = np.log(prior.median), prior.log_sd, np.log(low), np.log(high)
        return Logarithmic(Normal(name, *logs)) if name in LOGARITHMIC else Normal(name, *logs, logarithmic=True)
    return Logarithmic(Uniform(name, np.log(low), np.log(high))) if name in LOGARITHMIC else Uniform(name, low, high)


def gaussian_draws(centre: Array, covariance: Array, space: Space, rng: np.random.Generator) -> Array:
    """Coordinates from a linearised solution's Gaussian, held to the ranges in which the parameters make sense."""
    strengths, axes = np.linalg.eigh(covariance)
    drawn = centre + rng.normal(size=(GAUSSIAN_DRAWS, len(centre))) @ (axes * np.sqrt(np.abs(strengths))).T
    return np.clip(drawn, *space.search_bounds().T)


def reported_plane(frame: Array, strike_near: float | None) -> list[float]:
    """The steeper nodal plane dips at least 45 degrees, so its strike and rake are always well defined."""
    planes = nodal_planes(*map(float, fault_angles(*vectors_of(frame))))
    return min(planes, key=lambda p: -p[1] if strike_near is None else float(abs(wrap(p[0] - strike_near))))


def named_draws(values: Values, strike_near: float | None = None) -> dict[str, Array]:
    """Draws under their public names, with the orientation as the angles of one nodal plane."""
    draws = dict(values)
    if "frame" in values:
        plane = reported_plane(central_frame(values["frame"]), strike_near)
        draws |= dict(zip(ANGLES, continuous_angles(values["frame"], plane), strict=True))
    for name, low in (("strike", 0), ("rake", -180)):
        if name in draws:
            draws[name] = draws[name] - 360 * ((np.median(draws[name]) - low) // 360) * (np.ptp(draws[name]) > 0)
    if "rise_time" in draws:
        draws["duration"] = draws["rise_time"] + draws["fall_time"]
    return {name: draws[name] for name in PARAMETERS if name in draws}


def watcher(config: Config, space: Space) -> Callable[[Values], Values]:
    """What must converge: the free source parameters or, if there are none, whatever else is free."""

    def watched(values: Values) -> Values:
        draws = named_draws(values, config.report.strike_near)
        names = [name for name in in_roles(draws, "source") if name not in space.fixed] or list(space.blocks)
        return {name: x for name, x in draws.items() if name in names}

    return watched
