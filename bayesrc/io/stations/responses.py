"""Instrument responses, as counts per metre of ground displacement."""

import copy
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import obspy
from obspy.core.inventory import CoefficientsTypeResponseStage, FIRResponseStage

from bayesrc.arrays import Array
from bayesrc.config.units import Unit, parse_unit
from bayesrc.text.reasons import Unusable, faulty_response

Response: TypeAlias = Callable[[Array], Array]
"""A transfer function of angular frequency."""
FLAT_TO = 0.05
"""Of the sampling rate. Up to here every recorder's anti-alias filters pass all."""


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


@dataclass(frozen=True)
class Faulty:
    """Stands for a response that cannot be used."""

    cause: str

    def __call__(self, omega: Array) -> Array:
        raise faulty_response(f"{self.cause}")


def in_unit(unit: Unit) -> PolesAndZeros:
    """The response of a record that is already ground motion."""
    return PolesAndZeros((), (0j,) * unit.order, unit.per_metre)


@dataclass(frozen=True)
class StagedResponse:
    """A full response from StationXML, SEED or RESP, evaluated by ObsPy."""

    response: obspy.core.inventory.Response

    def __call__(self, omega: Array) -> Array:
        stages, unit = self._stages, self._unit()
        for stage in stages:
            if str(getattr(stage, "pz_transfer_function_type", "")).startswith("LAPLACE"):
                _check_stable(tuple(complex(pole) for pole in stage.poles))
        # ObsPy converts some spellings of a unit and ignores others, so it is told metres, and converts nothing.
        plain = copy.copy(self.response)
        later = (_as_a_gain(stage) if askew else stage for stage, askew in zip(stages[1:], self._askew, strict=True))
        plain.response_stages = [copy.copy(stages[0]), *later]
        plain.response_stages[0].input_units = "M"
        try:
            with _quietly():
                values = plain.get_evalresp_response_for_frequencies(omega / (2 * np.pi), output="DISP")
        except Exception as error:
            raise faulty_response(f"ObsPy refuses it ({error})") from None
        return values * in_unit(unit)(omega)

    @property
    def _stages(self) -> list[obspy.core.inventory.ResponseStage]:
        return sorted(self.response.response_stages, key=lambda stage: stage.stage_sequence_number)

    @cached_property
    def _askew(self) -> list[bool]:
        """Of each stage after the first. A response is evaluated once for every band."""
        return [self._is_askew(stage) for stage in self._stages[1:]]

    def _is_askew(self, stage: obspy.core.inventory.ResponseStage) -> bool:
        """Whether it is an anti-alias filter that is not flat far below the record's Nyquist frequency."""
        taps, last = _taps(stage), self._stages[-1]
        if len(taps) < 2 or not (stage.decimation_input_sample_rate and last.decimation_input_sample_rate):
            return False
        rate_hz = last.decimation_input_sample_rate / (last.decimation_factor or 1)
        frequencies = np.linspace(0, FLAT_TO, 8) * rate_hz / stage.decimation_input_sample_rate
        passed = np.abs(np.exp(2j * np.pi * np.outer(frequencies, np.arange(len(taps)))) @ taps)
        return bool(passed[0] > 0.1 * np.abs(taps).sum() and passed.min() < 0.7 * passed[0])

    def _unit(self) -> Unit:
        if not self._stages:
            raise Unusable("no_stages", "its response has no stages; fetch the metadata at response level")
        overall = self.response.instrument_sensitivity
        stated = (overall and overall.input_units) or ""
        spelt = self._stages[0].input_units or stated
        if not (unit := parse_unit(spelt)):
            raise faulty_response(f"it starts from {spelt!r}, not ground motion in a known unit")
        if (other := parse_unit(stated)) and other != unit and not 0.5 < self._over_sensitivity(unit, other) < 2:
            raise faulty_response(f"its first stage starts from {spelt}, but its sensitivity from {stated}")
        return unit

    def _over_sensitivity(self, unit: Unit, stated: Unit) -> float:
        """The product of the stages' gains over the overall sensitivity, each in its own unit."""
        overall = self.response.instrument_sensitivity
        gains, omega = [stage.stage_gain for stage in self._stages], 2 * np.pi * (overall.frequency or 1)
        if not overall.value or not all(gains):
            return np.nan
        conversion = unit.per_metre / stated.per_metre * omega ** (unit.order - stated.order)
        return float(abs(np.prod(gains) * conversion / overall.value))

    @property
    def remark(self) -> str:
        """What is odd about a response that can still be used."""
        overall, stages = self.response.instrument_sensitivity, self._stages
        unit = parse_unit(stages[0].input_units or "") if stages else None
        if not unit or not overall:
            return ""
        if any(self._askew):
            return "the response's FIR stages cut into their own pass band, so they were taken as flat"
        if parse_unit(overall.input_units or "") == unit and abs(np.log2(self._over_sensitivity(unit, unit))) > 1:
            return "the response's stages and its sensitivity differ over twofold, and the stages were followed"
        if all(
            (units or "").upper() in ("V", "VOLT", "VOLTS") for units in (stages[-1].output_units, overall.output_units)
        ):
            return "the response ends in volts, so the record was taken to be in volts"
        return ""


def _taps(stage: obspy.core.inventory.ResponseStage) -> Array:
    """All the coefficients of a FIR stage. Any other has none."""
    if isinstance(stage, FIRResponseStage):
        half = np.array(stage.coefficients, float)
        return np.append(half, {"ODD": half[-2::-1], "EVEN": half[::-1]}.get(stage.symmetry, []))
    is_fir = isinstance(stage, CoefficientsTypeResponseStage) and not stage.denominator
    return np.array(stage.numerator if is_fir else [], float)


def _as_a_gain(stage: obspy.core.inventory.ResponseStage) -> obspy.core.inventory.ResponseStage:
    flat = copy.copy(stage)
    setattr(flat, "coefficients" if isinstance(stage, FIRResponseStage) else "numerator", [])
    return flat


def _check_stable(poles: tuple[complex, ...]) -> None:
    """A pole with a positive real part spoils the phase near it. Far above any band of ours it does no harm."""
    if unstable := [pole for pole in poles if pole.real > 1e-9 and abs(pole) < 20]:
        raise faulty_response(f"the pole {unstable[0]:.4g} is unstable")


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
