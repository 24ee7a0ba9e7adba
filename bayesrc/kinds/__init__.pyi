from .base import (
    Estimate as Estimate,
    Kind as Kind,
    KindConfig as KindConfig,
    PageFigure as PageFigure,
    Part as Part,
    Section as Section,
)
from .common.least_squares import least_squares_estimate as least_squares_estimate
from .common.likelihood import RowLikelihood as RowLikelihood, moment_tensors_nm as moment_tensors_nm
from .common.priors import PriorSpec as PriorSpec, with_priors as with_priors
from .common.readings import place_in as place_in, rows_from_table as rows_from_table, usable_table as usable_table
from .observations import Inputs as Inputs, Observations as Observations, Reading as Reading
from .registry import Parameter as Parameter
from .scenario import Scenario as Scenario
