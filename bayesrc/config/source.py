"""The [source] table, and the parameters that each of its choices brings."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from bayesrc.config.base import Table
from bayesrc.source.parameters import CHANGE, MOST_PARTS, MOST_SOURCES, RATES

PRESETS: dict[str, dict[str, Any]] = {
    "plain": {},
    "two": {"count": 2},
    "three": {"count": 3},
    "separate": {"mechanisms": "separate"},
    "deviatoric": {"tensor": "deviatoric"},
    "full": {"tensor": "full"},
    "trapezoid": {"time_function": "trapezoid"},
    "free": {"time_function": "free"},
    "directivity": {"directivity": True},
}
"""What `compare --source` takes. Several may be joined by a plus sign."""

ROUGH = (
    "roughness",
    "depth_extent",
    "centroid_velocity_north",
    "centroid_velocity_east",
    "hypocentre_level",
    "longest_duration",
    "shown_duration",
    *RATES,
    *CHANGE,
)


class SourceConfig(Table):
    count: int = Field(
        1,
        ge=1,
        le=MOST_SOURCES,
        description="How many point sources, numbered in the order of their onsets; see sources.md.",
    )
    mechanisms: Literal["common", "separate"] = Field(
        "common", description="Whether several sources have one `common` mechanism, or `separate` ones."
    )
    tensor: Literal["double-couple", "deviatoric", "full"] = Field(
        "double-couple", description="`double-couple`, `deviatoric` or `full`."
    )
    time_function: Literal["auto", "rough", "triangle", "trapezoid", "free"] = Field(
        "auto", description="`rough` (an extended rupture), `triangle`, `trapezoid` or `free`; see sources.md."
    )
    parts: int = Field(
        6, ge=2, le=MOST_PARTS, description="How many overlapping triangles make up a free time function."
    )
    directivity: bool = Field(False, description="The source moves in one nodal plane, at a speed and in a direction.")

    @model_validator(mode="after")
    def _choices_go_together(self) -> Self:
        if self.count > 1 and (self.directivity or self.time_function == "free"):
            raise ValueError("directivity and a free time function are for one source. Set count = 1.")
        if self.is_rough and not self.is_one_triangle:
            raise ValueError("a rough rupture is one source, with its own directivity. Take out count and directivity.")
        if self.count == 1 and self.mechanisms == "separate":
            raise ValueError("separate mechanisms need several sources. Set count = 2.")
        return self

    @property
    def is_one_triangle(self) -> bool:
        """Whether one rise time and one fall time describe it."""
        return self.count == 1 and self.time_function not in ("trapezoid", "free") and not self.directivity

    @property
    def is_rough(self) -> bool:
        return self.time_function == "rough"

    @property
    def is_plain(self) -> bool:
        return self.is_one_triangle and self.tensor == "double-couple"

    @property
    def lune(self) -> list[str]:
        return ["lune_longitude", "lune_latitude"][: ("double-couple", "deviatoric", "full").index(self.tensor)]

    @property
    def history(self) -> list[str]:
        """The parameters that say when and where the moment is released."""
        names = sides = ["rise_time", *(["top_time"] if self.time_function == "trapezoid" else []), "fall_time"]
        if self.time_function == "free":
            names = ["duration", *(f"part_{k}" for k in range(2, self.parts + 1))]
        if self.is_rough:
            return [*sides, *ROUGH]
        own = ["delay", "share", "depth_offset", *sides, *(["frame"] if self.mechanisms == "separate" else [])]
        names = names + [f"{name}_{k}" for k in range(2, self.count + 1) for name in own]
        return names + (["rupture_velocity", "rupture_angle", "plane"] if self.directivity else [])
