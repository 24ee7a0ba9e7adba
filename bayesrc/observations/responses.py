"""Instrument responses, as counts per metre of ground displacement."""

import os
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import obspy

from bayesrc.arrays import Array

Response: TypeAlias = Callable[[Array], Array]
"""A transfer function of angular frequency."""


class Unusable(Exception):
    """Why a trace cannot be used. It costs that trace alone."""


@dataclass(frozen=True)
class PolesAndZeros:
    """In radians a second."""

    poles: tuple[complex, ...]
    zeros: tuple[complex, ...]
    constant: float

    def __call__(self, omega: Array) -> Array:
        _check_stable(self.poles)
        s = 1j * omega[..., None]
        return self.constant * (s - np.array(self.zeros)).prod(-1) / (s - np.array(self.poles)).prod(-1)


CORRECTED = {unit: PolesAndZeros((), (0j,) * order, 1.0) for order, unit in enumerate(("m", "m/s", "m/s**2"))}
CORRECTED["mm"] = PolesAndZeros((), (), 1e3)


@dataclass(frozen=True)
class StagedResponse:
    """A full response from StationXML, SEED or RESP, evaluated by ObsPy."""

    response: obspy.core.inventory.Response

    def __call__(self, omega: Array) -> Array:
        stages, overall = self.response.response_stages, self.response.instrument_sensitivity
        if not stages:
            raise Unusable("its response has no stages; fetch the metadata at response level")
        units = stages[0].input_units or (overall and overall.input_units) or ""
        if not re.fullmatch(r"[NCM]?M(/\(?S.*)?", units.upper()):
            raise Unusable(f"faulty response: it starts from the unit {units!r}, not ground motion")
        for stage in stages:
            if str(getattr(stage, "pz_transfer_function_type", "")).startswith("LAPLACE"):
                _check_stable(tuple(complex(pole) for pole in stage.poles))
        try:
            with _quietly():
                return self.response.get_evalresp_response_for_frequencies(omega / (2 * np.pi), output="DISP")
        except Exception as error:
            raise Unusable(f"faulty response: ObsPy refuses it ({error})") from None


def _check_stable(poles: tuple[complex, ...]) -> None:
    """A pole with a positive real part spoils the phase near it. Far above any band of ours it does no harm."""
    if unstable := [pole for pole in poles if pole.real > 1e-9 and abs(pole) < 20]:
        raise Unusable(f"faulty response: the pole {unstable[0]:.4g} is unstable")


@contextmanager
def _quietly() -> Iterator[None]:
    """evalresp's C code writes to standard error, with no station's name; the trace's reason says it better."""
    saved, sink = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 2)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(sink)
