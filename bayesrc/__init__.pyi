from .config import load_config as load_config
from .errors import InputError as InputError
from .figures.beachball import plot_beachball as plot_beachball, plot_modes as plot_modes
from .figures.chains import plot_chains as plot_chains
from .figures.comparison import (
    plot_compared_corner as plot_compared_corner,
    plot_deciding_stations as plot_deciding_stations,
)
from .figures.corner import plot_corner as plot_corner
from .figures.joint import plot_joint as plot_joint
from .figures.source import plot_depth as plot_depth, plot_moment_rate as plot_moment_rate
from .figures.source_model import plot_lune as plot_lune
from .figures.stations import plot_stations as plot_stations
from .inversion.run import run as run
from .io.seismograms.restitution import remove_instrument as remove_instrument
from .io.seismograms.tracings import read_tracings as read_tracings
from .kinds.amplitudes.figures import plot_amplitudes as plot_amplitudes
from .kinds.arrivals.figures import plot_location as plot_location
from .kinds.polarities.figures import plot_first_motions as plot_first_motions
from .kinds.rayleigh.figures import plot_rayleigh as plot_rayleigh
from .kinds.regional.figures import (
    plot_regional as plot_regional,
    plot_regional_depths as plot_regional_depths,
    plot_regional_map as plot_regional_map,
)
from .kinds.spectra.figures.fault_size import plot_fault_models as plot_fault_models, plot_scaling as plot_scaling
from .kinds.spectra.figures.fits import (
    plot_compared_spectra as plot_compared_spectra,
    plot_spectra as plot_spectra,
    plot_station_spectra as plot_station_spectra,
)
from .kinds.waveforms.figures.fits import plot_compared_fits as plot_compared_fits, plot_waveforms as plot_waveforms
from .kinds.waveforms.figures.least_squares import (
    plot_importance as plot_importance,
    plot_iterations as plot_iterations,
    plot_resolution as plot_resolution,
    plot_station_moments as plot_station_moments,
)
from .kinds.waveforms.figures.rays import plot_rays as plot_rays
from .kinds.waveforms.figures.station_map import plot_station_map as plot_station_map
from .kinds.waveforms.rays import rays as rays
from .prepare.fetch import fetch as fetch
from .prepare.init import init as init
from .prepare.seismograms import regional_seismograms as regional_seismograms
from .prepare.synth import synth as synth
from .report.calibration import plot_ranks as plot_ranks
from .report.ellipses import plot_ellipses as plot_ellipses
from .report.writing import write_report as write_report
from .results.comparison import Comparison as Comparison
from .results.result import Result as Result
from .results.store import load_result as load_result
from .studies.batch import batch as batch
from .studies.calibrate import calibrate as calibrate
from .studies.compare import compare as compare, compare_runs as compare_runs
from .studies.ellipses import ellipses as ellipses
from .version import __version__ as __version__
