"""A kind of observation from outside the package: static offsets near a source in a uniform whole space."""

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field
from scipy.stats import norm

from bayesrc import kinds

KM_A_DEGREE = 111.195
AXES = ("north", "east", "down")
PARAMETERS = {"log_gain_static": kinds.Parameter("Static log gain", "", 2, "path", "Default: 0 +- 0.05.", held=True)}


class OffsetsConfig(kinds.KindConfig):
    name = "offsets"
    parameters = PARAMETERS
    columns = ("station", "axis", "offset_m")
    datum = "offset"
    changes_crust = True

    file: str | None = None
    error_m: float = Field(0.0005, gt=0)


def offsets_m(values, distance_deg, azimuth_deg, axis, rock):
    """(model, row). The static limit of Aki and Richards (2002), equation 4.29, with k = 1 - (vs / vp)^2:

    u = (2 (1 - k) M g + k (3 g M g - tr M) g) / (8 pi mu r^2), for the unit vector g from the source to the station.
    """
    heading, count = np.radians(azimuth_deg), len(values["depth"])
    places = KM_A_DEGREE * distance_deg * np.array([np.cos(heading), np.sin(heading), 0 * heading])
    way_m = 1e3 * (places.T - values["depth"][:, None, None] * np.array([0, 0, 1]))
    r = np.linalg.norm(way_m, axis=-1, keepdims=True)
    g, tensor, k = way_m / r, kinds.moment_tensors_nm(values), 1 - (rock.vs_km_s / rock.vp_km_s) ** 2
    pushed, trace = g @ tensor, np.trace(tensor, axis1=1, axis2=2).reshape(count, 1, 1)
    radial = 3 * (pushed * g).sum(-1, keepdims=True) - trace
    u = (2 * (1 - k) * pushed + k * radial * g) / (8 * np.pi * rock.rigidity_pa * r**2)
    return u[:, np.arange(len(axis)), [AXES.index(name) for name in axis]] * np.exp(values["log_gain_static"])[:, None]


class OffsetLikelihood(kinds.RowLikelihood):
    def __init__(self, observations):
        super().__init__(observations.tables["offsets"])
        self.rock = observations.crust.rock_at(observations.origin.depth_km)
        self.speed_sd = np.max(own.velocity) if (own := observations.config.crust_uncertainties) else 0.0
        self.error_m = OffsetsConfig.of(observations.config).error_m

    def predicted(self, values):
        """Rigidity goes as the speed to the 2.3."""
        stiffer = np.exp(2.3 * self.speed_sd * values.get("crust_speed", 0 * values["mw"]))[:, None]
        return offsets_m(values, *map(self.column, ("distance", "azimuth", "phase")), self.rock) / stiffer

    def residuals(self, values):
        return (self.column("offset") - self.predicted(values)) / self.error_m

    def pointwise(self, values):
        return norm.logpdf(self.residuals(values)) - np.log(self.error_m)

    def simulated(self, source, rng):
        return self.with_column("offset", rng.normal(self.predicted(source)[0], self.error_m))


class Offsets(kinds.Kind):
    table = OffsetsConfig

    def read(self, inputs):
        def from_line(line, inputs):
            own = {
                "phase": line.choice("axis", [axis.upper() for axis in AXES]).lower(),
                "offset": line.number("offset_m"),
            }
            return kinds.place_in(line, inputs) | own

        rows = kinds.rows_from_table(self.table.of(inputs.config).file, self.table.columns, from_line, inputs)
        table, statuses = kinds.usable_table(rows, self.name, {"offset": "m"}, inputs)
        magnitude, prior = inputs.origin.magnitude, kinds.PriorSpec
        priors = {"mw": prior(low=magnitude - 1, high=magnitude + 1), "depth": prior(low=1, high=19)}
        config = kinds.with_priors(inputs.config, **priors, log_gain_static=prior(mean=0, sd=0.05))
        return kinds.Reading(config, table, statuses)

    def parameters(self, observations):
        source = ["strike", "dip", "rake", *observations.config.source.lune, "depth", "mw"]
        return [*source, "log_gain_static", *(["crust_speed"] if observations.crust_prior else [])]

    def likelihood(self, observations):
        return OffsetLikelihood(observations)

    def describe(self, observations, likelihood, draws, best, summary):
        rms = float(np.sqrt(np.mean(likelihood.residuals(best) ** 2)))
        warnings = [{"kind": "poor_fit", "text": "The offsets fit badly."}] if rms > 3 else []
        return self.part(
            observations, {"rms": rms, "warnings": warnings}, predicted=likelihood.predicted(draws).mean(0)
        )

    def estimate(self, observations, plane):
        config = observations.config.changed("priors", log_gain_static=kinds.PriorSpec(value=0))
        names, rng = (
            [name for name in self.parameters(observations) if name != "crust_speed"],
            np.random.default_rng(config.sampler.seed),
        )
        return kinds.least_squares_estimate(config, names, self.likelihood(observations).residuals, rng)

    def completed(self, scenario):
        return scenario.with_usual(log_gain_static=0.0)

    def synthetic(self, scenario, rng):
        rows = [place | {"axis": axis} for place in scenario.between(self.name, 0, 1).rows for axis in AXES]
        columns = (np.array([row[key] for row in rows]) for key in ("distance_deg", "azimuth_deg", "axis"))
        clean = offsets_m(scenario.truth, *columns, scenario.crust.rock_at(scenario.origin.depth_km))[0]
        noisy = rng.normal(clean, self.table.of(scenario.config).error_m)
        return [row | {"offset_m": offset} for row, offset in zip(rows, noisy.tolist(), strict=True)]

    def sections(self, result):
        figure = kinds.PageFigure("offsets", plot_offsets, "Each offset against its prediction.")
        return [
            kinds.Section("Static offsets", [figure], facts=[f"{result.part(self.name)['count']} offsets were fitted."])
        ]


def plot_offsets(result):
    table, figure = result.group("offsets"), Figure((3.5, 3.5), layout="constrained")
    ax = figure.subplots(subplot_kw={"xlabel": "Predicted (m)", "ylabel": "Measured (m)"})
    ax.axline((0, 0), slope=1, color="0.7")
    ax.plot(table["predicted"], table["offset"], "k.")
    return figure
