"""The seismographs of the World-Wide Standardized Seismograph Network."""

from dataclasses import dataclass

import numpy as np

from bayesrc.arrays import Array


@dataclass(frozen=True)
class Seismograph:
    """A pendulum and galvanometer: three zeros at the origin, and these poles in radians a second."""

    poles: tuple[complex, ...]
    period_s: float
    """The period at which a station's magnification is stated."""
    code: str
    """What its channels' names start with."""
    speed_mm_min: float
    usual_magnification: float
    """This and the paper's speed serve simulations."""

    def response(self, omega: Array) -> Array:
        """Trace over ground displacement, for a magnification of one.

        I(s) is in proportion to s^3 / product of (s - pole), with s = i w (Hagiwara, 1958).
        """
        s = 1j * np.append(omega, 2 * np.pi / self.period_s)
        transfer = s**3 / (s[:, None] - np.array(self.poles)).prod(1)
        return transfer[:-1] / abs(transfer[-1])

    @property
    def ringing_s(self) -> float:
        """How long its slowest pole takes to fade to a fiftieth."""
        return 4 / min(-pole.real for pole in self.poles)


SHORT_PERIOD = "wwssn-sp"
INSTRUMENTS = {
    # A 15 s pendulum and a 100 s galvanometer, both critically damped and uncoupled.
    "wwssn-lp": Seismograph((-2 * np.pi / 15,) * 2 + (-2 * np.pi / 100,) * 2, 15.0, "LP", 15.0, 1500.0),
    # IASPEI's standard form of the 1 s Benioff instrument.
    "wwssn-sp": Seismograph((-3.725 + 6.22j, -3.725 - 6.22j, -5.612, -13.24, -21.08), 1.0, "SP", 60.0, 25000.0),
}


def instrument_response(name: str | None, omega: Array) -> Array:
    """No name means ground displacement itself."""
    return INSTRUMENTS[name].response(omega) if name else np.ones(len(omega), complex)
