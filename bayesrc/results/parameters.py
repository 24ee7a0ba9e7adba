"""The public parameters: their units, and how they are shown."""

from typing import NamedTuple


class Parameter(NamedTuple):
    label: str
    unit: str
    decimals: int

    @property
    def axis_label(self) -> str:
        return f"{self.label} ({'°' if self.unit == 'degrees' else self.unit})" if self.unit else self.label


PARAMETERS = {
    "strike": Parameter("Strike", "degrees", 1),
    "dip": Parameter("Dip", "degrees", 1),
    "rake": Parameter("Rake", "degrees", 1),
    "depth": Parameter("Depth", "km", 1),
    "rise_time": Parameter("Rise time", "s", 2),
    "fall_time": Parameter("Fall time", "s", 2),
    "mw": Parameter("Mw", "", 2),
    "duration": Parameter("Duration", "s", 2),
    "t_star_p": Parameter("P t*", "s", 2),
    "t_star_sh": Parameter("SH t*", "s", 2),
    "shift_p": Parameter("P shift", "s", 1),
    "shift_sh": Parameter("SH shift", "s", 1),
    "log_gain_p": Parameter("P log gain", "", 2),
    "log_gain_sh": Parameter("SH log gain", "", 2),
}

ANGLES = ("strike", "dip", "rake")
SOURCE = (*ANGLES, "depth", "rise_time", "fall_time", "mw")
