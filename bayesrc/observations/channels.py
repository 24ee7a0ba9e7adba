"""What the config says about a channel, and what to tell the user when no channel is usable."""

from collections import Counter
from fnmatch import fnmatchcase

from bayesrc.config import Config
from bayesrc.errors import InputError
from bayesrc.observations.correction import NOT_COVERED
from bayesrc.observations.files import Ledger
from bayesrc.observations.records import Channel
from bayesrc.observations.responses import CORRECTED, PolesAndZeros, Response, Unusable
from bayesrc.observations.windows import TraceAccount

NO_RESPONSE = "no response for the time of the event"
NO_COORDINATES = "no coordinates for the station"
EXCLUDED = "excluded in the config"


def is_named(names: list[str], patterns: tuple[str, ...]) -> bool:
    return any(name == pattern or fnmatchcase(name, pattern) for name in names for pattern in patterns)


def magnification(channel: Channel, config: Config) -> float | None:
    listed = channel.info.listed
    return None if config.data.units == "counts" else (listed and listed.magnification) or config.data.magnification


def response_of(channel: Channel, config: Config) -> Response:
    """A seismograph that [data] names stays in the record: only its magnification is in this response."""
    if config.data.instrument:
        return PolesAndZeros((), (), (magnification(channel, config) or 1) * (1e3 if config.data.units == "mm" else 1))
    if config.data.units != "counts":
        return CORRECTED[config.data.units]
    if channel.info.response is None:
        raise Unusable(NO_RESPONSE)
    return channel.info.response


def nothing_usable(accounts: list[TraceAccount], config: Config, ledger: Ledger) -> InputError:
    if not accounts:
        cause = "[data] waveforms matches no readable record. " + " ".join(ledger.notes[:2])
        return InputError(config.origin, cause.strip(), "Give files in a format that ObsPy reads.")
    kind = accounts[0].kind
    counts = Counter(account.reason.split(":")[0].split(" (")[0] for account in accounts).most_common()
    remedies = {
        NO_RESPONSE: 'Give responses in [data] stations, or set units to "m", "m/s" or "m/s**2" for corrected records.',
        NO_COORDINATES: "Give station files in [data] stations, a station_table, or SAC files with stla and stlo.",
        NOT_COVERED: "Check [event] time and the epicentre.",
    }
    if kind == "waveforms":
        remedies["distance"] = "Check the epicentre, or add teleseismic stations. Regional ones serve [spectra]."
        remedies["noise"] = "Try another band, or lower [waveforms] min_snr."
    else:
        remedies["distance"] = remedies["noise"] = "Check [event] time and the epicentre."
    remedy = next((remedies[reason] for reason, _ in counts if reason in remedies), "Mend or replace these records.")
    tally = "; ".join(f"{reason} ({count})" for reason, count in counts)
    what = "traces is usable" if kind == "waveforms" else f"inputs to [{kind}] is usable"
    return InputError(config.origin, f"none of the {len(accounts)} {what}: {tally}", remedy)
