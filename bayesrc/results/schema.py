"""The types of summary.json and comparison.json. docs/summary.schema.json is made from them.

Each kind of observation adds a part under its own name, whose type is its `summary_type`.
"""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict


class Entry(TypedDict):
    """One quantity: the median of the heaviest mode, the standard deviation, and the central 95%."""

    value: float
    sd: float
    low: float
    high: float
    unit: str
    r_hat: NotRequired[float]
    ess_bulk: NotRequired[float]
    ess_tail: NotRequired[float]
    fixed: NotRequired[bool]
    at_bound: NotRequired[bool]
    """Least squares stopped at an end of its range."""
    largest_excursion: NotRequired[float]
    """In any cut of least squares' 95% ellipsoid by a plane of two parameters."""
    bound: NotRequired[Literal["lower", "upper"]]
    """The data set only this bound."""
    prior_range: NotRequired[list[float]]
    exact_crust: NotRequired["Entry"]
    crust_share: NotRequired[float]
    """Of the variance."""


class Trace(TypedDict):
    """What became of one input. A result that has no `kind` here is of waveforms."""

    id: str
    phase: str
    used: bool
    reason: str
    window: str
    distance_deg: float | None
    azimuth_deg: float | None
    kind: NotRequired[str]
    code: NotRequired[str]
    """The reason, for programs."""
    fault: NotRequired[str]
    correlation: NotRequired[float]
    shift_s: NotRequired[float]
    gain: NotRequired[float | None]
    weight: NotRequired[float]
    importance: NotRequired[float]
    moment_nm: NotRequired[float | None]


class Caveat(TypedDict):
    """A warning. `kind` is its code."""

    kind: str
    text: str


class Details(TypedDict, total=False):
    """What every kind's part has. `classic` describes its least-squares solution."""

    count: int
    stations: int
    warnings: list[Caveat]
    classic: dict[str, Any]


class Posterior(TypedDict):
    parameters: dict[str, Entry]
    nodal_planes: list[list[float]]
    """Strike, dip and rake of both, or empty."""
    auxiliary_plane: NotRequired[dict[str, Entry]]
    kagan_cone_deg: NotRequired[dict[str, float]]
    """By the percentage of the draws within it."""
    moment: NotRequired[Entry]
    modes: NotRequired[list[dict[str, float]]]
    converged: NotRequired[bool]


class Event(TypedDict):
    """The rough origin that the run started from."""

    name: str | None
    time: str | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None


class CrustSummary(TypedDict):
    """A layer is vp and vs in km/s, density in g/cm3 and thickness in km."""

    name: str
    layers: list[list[float]]
    uncertainty: dict[str, float | list[float]] | None
    fitted_layers: NotRequired[list[list[float]]]


class Context(TypedDict):
    """A run's inputs, settings and versions."""

    format_version: int
    name: str
    kinds: NotRequired[list[str]]
    source: NotRequired[dict[str, Any]]
    """The [source] table, and the odds of a richer source."""
    event: Event
    simulated: bool
    catalogue: dict[str, float] | None
    truth: dict[str, float] | None
    crust: CrustSummary
    units: NotRequired[str | None]
    traces: list[Trace]
    notes: list[str]
    inputs: dict[str, str]
    """Each file's SHA-256."""
    versions: dict[str, str]


class Joint(TypedDict):
    """Whether the kinds agree. `strain` is the mean log likelihood that each gives up to the others."""

    p_value: float
    strain: dict[str, float]
    alone: dict[str, Posterior]


class Ellipsoid(TypedDict):
    """The 95% ellipsoid of a least-squares solution. Each semi-axis is a change of every parameter, in its own unit."""

    drawn: Literal["marginal", "cuts"]
    errors_in: Literal["correlations", "samples"]
    error_was_given: bool
    principal_axes: list[dict[str, float]]


class Summary(Posterior, Context):
    """summary.json"""

    method: Literal["bayes", "least-squares", "both"]
    warnings: list[Caveat]
    sampler: NotRequired[dict[str, int]]
    moment_rate: NotRequired[dict[str, Entry]]
    joint: NotRequired[Joint]
    ellipsoid: NotRequired[Ellipsoid]
    least_squares: NotRequired["Summary"]


class ComparedModel(TypedDict):
    """Differences and `moves` are from the best model."""

    name: str
    log_evidence: float
    log_evidence_error: float
    weight: float
    converged: bool
    elpd_loo: float
    elpd_difference: float
    elpd_difference_error: float
    pareto_warnings: list[str]
    moves: dict[str, float]


class ComparisonSummary(TypedDict):
    """comparison.json"""

    format_version: int
    models: list[ComparedModel]
    best: str
    runner_up: str
    decisive: bool
    verdict: str
    stations: list[dict[str, Any]]
    averaged: Posterior


def place_of(trace: Trace) -> tuple[float, float]:
    """The distance and the azimuth, of an input that has them."""
    return trace["distance_deg"] or 0.0, trace["azimuth_deg"] or 0.0


def station_of(trace: Trace) -> str:
    """The station's code, from the id of a channel or of a row in a table."""
    return trace["id"].split(".")[1 if "." in trace["id"] else 0]
