"""Why an input was used or left out: a code for programs, and a text for people. docs/results.md lists the codes."""

from typing import NamedTuple


class Reason(NamedTuple):
    code: str
    text: str


class Unusable(Exception):
    """Why an input cannot be used. It costs that input alone."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(code, text)
        self.reason = Reason(code, text)

    def __str__(self) -> str:
        return self.reason.text


USED = Reason("used", "passed every check")
CROWDED = Reason("predicted", "predicted as a check, since its neighbours are inverted; see [waveforms] crowd")
PREDICTED = Reason("predicted", "predicted as a check, not inverted")
EXCLUDED = Reason("excluded", "excluded in the config")
NO_COORDINATES = Reason("no_coordinates", "no coordinates for the station")
NO_RESPONSE = Reason("no_response", "no response for the time of the event")
NOT_COVERED = Reason("not_covered", "the record does not cover the arrival")
TOO_SHORT = Reason("too_short", "the record covers too little of the window")


def contradiction(text: str) -> Reason:
    """For an input whose files say two things."""
    return Reason("contradiction", f"contradiction: {text}")


def faulty_response(text: str) -> Unusable:
    return Unusable("faulty_response", f"faulty response: {text}")


def too_quiet(ratio: float) -> Reason:
    return Reason("too_quiet", f"amplitude far below its neighbours ({ratio:.1g} of theirs): wrong gain, or dead")


def second_sensor(clearer: str) -> Reason:
    return Reason("second_sensor", f"another sensor at this site, {clearer}, is at least as clear")


def heading(text: str) -> str:
    """A reason's text without its particulars, to stand over a list."""
    return text.split(":")[0].split(" (")[0].split(",")[0]
