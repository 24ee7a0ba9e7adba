"""Units of ground motion, however they are spelt."""

import re
from typing import NamedTuple

PER_METRE = {"m": 1.0, "cm": 1e2, "mm": 1e3, "um": 1e6, "nm": 1e9}
_PER_TIME = ("", "/s", "/s**2")
QUANTITIES = ("displacement", "velocity", "acceleration")
UNITS = tuple(length + per for per in _PER_TIME for length in PER_METRE)

_WORDS = [
    (r"\s+-\s.*", ""),  # SEED follows a unit with its description
    (r"(?<![a-z])microns?", "um"),
    (r"centi", "c"),
    (r"milli", "m"),
    (r"micro|[\u00b5\u03bc]", "u"),
    (r"nano", "n"),
    (r"met(er|re)s?", "m"),
    (r"sec(ond)?s?", "s"),
    (r"[\s_]per[\s_]", "/"),
    (r"squared|²", "2"),
    (r"¹", "1"),
    (r"[⁻\u2212]", "-"),
    (r"\*\*|[\s^()]", ""),
    (r"^gals?$", "cm/s2"),
]
_ORDERS = (r"", r"/s|[*.·]?s-1", r"/s2|/s[/*]s|[*.·]?s-2")


class Unit(NamedTuple):
    length: str
    order: int
    """How often displacement is differentiated."""

    @property
    def per_metre(self) -> float:
        return PER_METRE[self.length]

    def __str__(self) -> str:
        return self.length + _PER_TIME[self.order]


def parse_unit(text: str) -> Unit | None:
    """None for anything that is not plainly a displacement, a velocity or an acceleration."""
    text = text.strip().lower()
    for pattern, replacement in _WORDS:
        text = re.sub(pattern, replacement, text)
    for order, ending in enumerate(_ORDERS):
        if match := re.fullmatch(rf"([cmun]?m)(?:{ending})", text):
            return Unit(match[1], order)
    return None
