"""Bayesian earthquake source inversion: from raw seismograms to a posterior."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayesrc.errors import InputError
from bayesrc.version import __version__

if TYPE_CHECKING:
    from bayesrc.config import load_config
    from bayesrc.observations.restitution import remove_instrument
    from bayesrc.observations.tracings import read_tracings
    from bayesrc.report.beachball import plot_beachball, plot_first_motions, plot_modes
    from bayesrc.report.calibration import plot_ranks
    from bayesrc.report.chains import plot_chains
    from bayesrc.report.classic import plot_importance, plot_iterations, plot_resolution, plot_station_moments
    from bayesrc.report.comparison import (
        plot_compared_corner,
        plot_compared_fits,
        plot_compared_spectra,
        plot_deciding_stations,
    )
    from bayesrc.report.corner import plot_corner
    from bayesrc.report.fault_size import plot_fault_models, plot_scaling
    from bayesrc.report.joint import plot_joint
    from bayesrc.report.location import plot_location
    from bayesrc.report.rays import plot_rays
    from bayesrc.report.readings import plot_amplitudes, plot_rayleigh
    from bayesrc.report.source import plot_depth, plot_moment_rate
    from bayesrc.report.source_model import plot_lune
    from bayesrc.report.spectra import plot_spectra, plot_station_spectra
    from bayesrc.report.station_map import plot_station_map
    from bayesrc.report.stations import plot_stations
    from bayesrc.report.waveforms import plot_waveforms
    from bayesrc.report.writing import write_report
    from bayesrc.results.comparison import Comparison
    from bayesrc.results.result import Result
    from bayesrc.results.store import load_result
    from bayesrc.workflows.batch import batch
    from bayesrc.workflows.calibrate import calibrate
    from bayesrc.workflows.compare import compare, compare_runs
    from bayesrc.workflows.fetch import fetch
    from bayesrc.workflows.init import init
    from bayesrc.workflows.rays import rays
    from bayesrc.workflows.run import run
    from bayesrc.workflows.synth import synth

__all__ = [
    "Comparison",
    "InputError",
    "Result",
    "__version__",
    "batch",
    "calibrate",
    "compare",
    "compare_runs",
    "fetch",
    "init",
    "load_config",
    "load_result",
    "plot_amplitudes",
    "plot_beachball",
    "plot_chains",
    "plot_compared_corner",
    "plot_compared_fits",
    "plot_compared_spectra",
    "plot_corner",
    "plot_deciding_stations",
    "plot_depth",
    "plot_fault_models",
    "plot_first_motions",
    "plot_importance",
    "plot_iterations",
    "plot_joint",
    "plot_location",
    "plot_lune",
    "plot_modes",
    "plot_moment_rate",
    "plot_ranks",
    "plot_rayleigh",
    "plot_rays",
    "plot_resolution",
    "plot_scaling",
    "plot_spectra",
    "plot_station_map",
    "plot_station_moments",
    "plot_station_spectra",
    "plot_stations",
    "plot_waveforms",
    "rays",
    "read_tracings",
    "remove_instrument",
    "run",
    "synth",
    "write_report",
]

# Each name is imported when first used, so that `bayesrc --help` does not wait for the scientific libraries.
_HOMES = {
    "Comparison": "results.comparison",
    "Result": "results.result",
    "batch": "workflows.batch",
    "calibrate": "workflows.calibrate",
    "compare": "workflows.compare",
    "compare_runs": "workflows.compare",
    "fetch": "workflows.fetch",
    "init": "workflows.init",
    "load_config": "config",
    "load_result": "results.store",
    "plot_amplitudes": "report.readings",
    "plot_beachball": "report.beachball",
    "plot_chains": "report.chains",
    "plot_compared_corner": "report.comparison",
    "plot_compared_fits": "report.comparison",
    "plot_compared_spectra": "report.comparison",
    "plot_corner": "report.corner",
    "plot_deciding_stations": "report.comparison",
    "plot_depth": "report.source",
    "plot_fault_models": "report.fault_size",
    "plot_first_motions": "report.beachball",
    "plot_importance": "report.classic",
    "plot_iterations": "report.classic",
    "plot_joint": "report.joint",
    "plot_location": "report.location",
    "plot_lune": "report.source_model",
    "plot_modes": "report.beachball",
    "plot_moment_rate": "report.source",
    "plot_ranks": "report.calibration",
    "plot_rayleigh": "report.readings",
    "plot_rays": "report.rays",
    "plot_resolution": "report.classic",
    "plot_scaling": "report.fault_size",
    "plot_spectra": "report.spectra",
    "plot_station_moments": "report.classic",
    "plot_station_spectra": "report.spectra",
    "plot_station_map": "report.station_map",
    "plot_stations": "report.stations",
    "plot_waveforms": "report.waveforms",
    "rays": "workflows.rays",
    "read_tracings": "observations.tracings",
    "remove_instrument": "observations.restitution",
    "run": "workflows.run",
    "synth": "workflows.synth",
    "write_report": "report.writing",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'bayesrc' has no attribute {name!r}")
    return getattr(import_module(f"bayesrc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
