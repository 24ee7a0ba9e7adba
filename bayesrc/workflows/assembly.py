"""Observations and draws, put together as a Result."""

import platform
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values
from bayesrc.config import config_text
from bayesrc.earth.geodesy import azimuthal_gap
from bayesrc.earth.rays import DEPTH_PHASES, DIRECT, takeoff_deg, trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.inference.diagnostics import as_chains
from bayesrc.inference.sampling import Sample
from bayesrc.likelihoods.waveforms import WaveformLikelihood
from bayesrc.likelihoods.waveforms.fits import TraceFit, suspected_fault, trace_fits
from bayesrc.observations.load import Observations
from bayesrc.results.caveats import caveats
from bayesrc.results.parameters import PARAMETERS, SOURCE
from bayesrc.results.result import FORMAT_VERSION, Result
from bayesrc.results.summary import summarise
from bayesrc.version import __version__
from bayesrc.workflows.model import named_draws

PREDICTIVE_DRAWS = 60
PRIOR_DRAWS = 4000
LIBRARIES = ("numpy", "scipy", "numba", "obspy", "emcee", "arviz", "xarray", "matplotlib")


def assemble(observations: Observations, sample: Sample) -> Result:
    config, space, likelihood = observations.config, sample.problem.space, sample.problem.likelihoods[0]
    assert isinstance(likelihood, WaveformLikelihood)
    chains, steps, walkers, size = sample.x.shape
    values = space.values(sample.x.swapaxes(1, 2).reshape(-1, size))
    draws = named_draws(values, config.report.strike_near)
    rng = np.random.default_rng(config.sampler.seed)
    prior = named_draws(space.values(space.draw(PRIOR_DRAWS, rng)))
    some = rng.choice(len(draws["depth"]), PREDICTIVE_DRAWS)
    fits = [fit for phase in likelihood.phases for fit in trace_fits(phase, {k: v[some] for k, v in values.items()})]

    summary: dict[str, Any] = {"format_version": FORMAT_VERSION, "method": "bayes", "converged": sample.converged}
    summary |= summarise(draws) | _context(observations) | _fit_summary(observations, fits)
    for name, entry in summary["parameters"].items():
        entry |= asdict(sample.diagnostics[name]) if name in sample.diagnostics else {}
        entry |= {"fixed": True} if name in space.fixed else {}
        if name in SOURCE and name in space.blocks and getattr(config.priors, name):
            support, turns = np.array(getattr(config.priors, name).support), np.round(draws[name] - values[name])
            entry["prior_range"] = (support + turns[0]).tolist()
    summary["errors"] = {phase.gather.phase: phase.errors.sizes for phase in likelihood.phases}
    summary["sampler"] = {"seed": config.sampler.seed, "ensembles": chains, "walkers": walkers, "steps": sample.steps}
    summary["warnings"] = caveats(summary, prior)

    groups = {
        "/": xr.Dataset(attrs={"format_version": FORMAT_VERSION, "created_by": f"bayesrc {__version__}"}),
        "posterior": _draws_dataset(draws, chains).assign_attrs(walkers=walkers, steps=steps),
        "sample_stats": _draws_dataset({"lp": as_chains(sample.log_posterior).ravel()}, chains),
        "prior": _draws_dataset(prior, 1),
        "waveforms": _fits_dataset(fits, observations, summary["parameters"]["depth"]["value"]),
    }
    return Result(xr.DataTree.from_dict(groups), summary, config_text(config))


def _draws_dataset(draws: Values, chains: int) -> xr.Dataset:
    variables = {
        name: (("chain", "draw"), x.reshape(chains, -1), {"units": PARAMETERS[name].unit if name in PARAMETERS else ""})
        for name, x in draws.items()
    }
    dataset = xr.Dataset(variables)
    return dataset.assign_coords({dimension: np.arange(size) for dimension, size in dataset.sizes.items()})


def _context(observations: Observations) -> dict[str, Any]:
    config, origin = observations.config, observations.origin
    truth = config.synth.model_dump(include=set(SOURCE)) if config.synth and observations.simulated else None
    return {
        "name": config.name or "run",
        "event": {**asdict(origin), "time": str(origin.time), "name": config.event.name},
        "simulated": observations.simulated,
        "catalogue": observations.catalogue,
        "truth": truth,
        "crust": {"name": observations.crust.name, "layers": [list(layer) for layer in observations.crust.layers]},
        "notes": observations.ledger.notes,
        "inputs": observations.ledger.checksums,
        "versions": {"bayesrc": __version__, "python": platform.python_version()} | {n: version(n) for n in LIBRARIES},
    }


def _fit_summary(observations: Observations, fits: list[TraceFit]) -> dict[str, Any]:
    by_id = {fit.window.id: fit for fit in fits}
    traces = []
    for account in observations.accounts:
        entry = asdict(account)
        if account.used:
            fit = by_id[account.window]
            entry |= {name: round(getattr(fit, name), 3) for name in ("correlation", "shift_s", "gain", "weight")}
            if fault := suspected_fault(fit):
                entry |= {"fault": fault[0], "reason": f"fitted as an outlier: {fault[1]}"}
        elif "wrong gain" in account.reason or "faulty response" in account.reason:
            entry["fault"] = "gain" if "wrong gain" in account.reason else "response"
        traces.append(entry)
    totals = {
        "windows": len(fits),
        "stations": len({fit.window.site for fit in fits}),
        "independent_windows": sum(fit.weight for fit in fits),
        "median_correlation": float(np.median([fit.correlation for fit in fits])),
        "median_gain": float(np.median([abs(fit.gain) for fit in fits])),
        "azimuthal_gap_deg": azimuthal_gap([fit.window.azimuth_deg for fit in fits]),
    }
    return {"fit": totals, "traces": traces}


def _fits_dataset(fits: list[TraceFit], observations: Observations, depth_km: float) -> xr.Dataset:
    windows, stack = [fit.window for fit in fits], Stack.of(observations.crust)
    longest = max(len(window.fine_m) for window in windows)

    def series(rows: list[Array], unit: str) -> tuple[Any, ...]:
        padded = [np.pad(row, (0, longest - len(row)), constant_values=np.nan) for row in rows]
        return ("trace", "sample"), np.array(padded, np.float32), {"units": unit}

    names = ["P", "pP", "sP", "S", "sS"]
    delays, takeoff = np.full((len(fits), len(names)), np.nan), np.zeros(len(fits))
    phases, distance = np.array([w.phase for w in windows]), np.array([w.distance_deg for w in windows])
    for phase, direct in DIRECT.items():
        rows = phases == phase
        takeoff[rows] = takeoff_deg(phase, distance[rows], depth_km, stack)
        times = {
            name: trace_ray(name, distance[rows], depth_km, stack).time_s for name in (direct, *DEPTH_PHASES[phase])
        }
        for name, time in times.items():
            delays[rows, names.index(name)] = time - times[direct]
    shifts = np.array([fit.shift_s for fit in fits])
    variables = {
        "time": series([window.fine_times_s for window in windows], "s"),
        "observed": series([window.fine_m for window in windows], "m"),
        "synthetic": series([fit.synthetic_m for fit in fits], "m"),
        "predictive_sd": series([fit.predictive_sd_m for fit in fits], "m"),
        "arrival_time": (("trace", "arrival"), delays + shifts[:, None], {"units": "s"}),
        "phase": ("trace", phases.astype(object)),
        "distance": ("trace", distance, {"units": "degrees"}),
        "azimuth": ("trace", [window.azimuth_deg for window in windows], {"units": "degrees"}),
        "takeoff": ("trace", takeoff, {"units": "degrees"}),
        "shift": ("trace", shifts, {"units": "s"}),
        **{name: ("trace", [getattr(fit, name) for fit in fits]) for name in ("correlation", "gain", "weight")},
    }
    ids = np.array([window.id for window in windows], object)
    return xr.Dataset(variables, {"trace": ids, "arrival": np.array(names, object)})
