"""Which unit the records are likely in, when their magnitude is far from the catalogue's."""

import numpy as np

from bayesrc.config.units import PER_METRE, parse_unit

WITHIN_MW = 0.55
"""How far a catalogue's magnitude and a plain estimate of Mw commonly differ."""


def likelier_unit(units: str | None, excess_mw: float) -> str | None:
    """The one that would bring Mw near the event's, if any would. An amplitude of ten times adds 2/3 to Mw."""
    if not (unit := parse_unit(units or "")):
        return None
    left = {name: abs(excess_mw - np.log10(per / unit.per_metre) / 1.5) for name, per in PER_METRE.items()}
    best = min(left, key=lambda name: left[name])
    return str(unit._replace(length=best)) if left[best] < WITHIN_MW < left[unit.length] else None


def advice(units: str | None, excess_mw: float) -> str:
    """`units` is None where the amplitudes come from a table."""
    size = f"about {10.0 ** round(1.5 * abs(excess_mw)):g} times too {'large' if excess_mw > 0 else 'small'}"
    if better := likelier_unit(units, excess_mw):
        return f'The amplitudes are {size} for it: if the records are in {better}, set [data] units = "{better}".'
    if units is None:
        other = likelier_unit("m", excess_mw)
        return f"The amplitudes are {size} for it. They must be in m s{f', and look like {other} s' if other else ''}."
    if units == "counts" and excess_mw < 0:
        return f"The amplitudes are {size} for it. If the responses are already taken out, say so in [data] units."
    if units == "counts":
        other = likelier_unit("m", excess_mw)
        return (
            f"The amplitudes are {size} for it. Check the responses{f', which look to be in {other}' if other else ''}."
        )
    return f"The amplitudes are {size} for it. The records may be in other units than [data] units says."
