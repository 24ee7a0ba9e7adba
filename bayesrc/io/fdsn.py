"""A patient client of the FDSN's web services."""

import io
import re
import time
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import obspy
from obspy.clients.fdsn import Client, header
from obspy.io.mseed.util import get_record_information

from bayesrc.errors import InputError

T = TypeVar("T")

WAITS_S = (1, 2, 4, 8, 16)
"""Between tries. ObsPy does not pass on a server's Retry-After."""
NOT_FOUND, NOT_OFFERED, CLOSED = 404, 501, (401, 403)
_FINAL = dict.fromkeys(CLOSED, "access is restricted") | {
    400: "it takes the request for a bad one",
    NOT_FOUND: "nothing is at that address",
    413: "the request is too large for it",
    NOT_OFFERED: "it cannot do that",
}
"""The answers that asking again would not change."""


class Unreachable(Exception):
    """A request failed on every try."""


class Refused(Exception):
    """The server answered, with no."""

    def __init__(self, status: int) -> None:
        super().__init__(f"{_FINAL[status]} (HTTP {status})")
        self.status = status


class Service:
    """Each method gives None where the server has no data, and raises Refused or Unreachable."""

    def __init__(self, provider: str) -> None:
        if provider.upper() not in header.URL_MAPPINGS and not re.match(r"https?://\w", provider):
            remedy = "Give a name that ObsPy knows, such as EARTHSCOPE or GEOFON, or a URL."
            raise InputError(provider, "this is no FDSN data centre", remedy)
        self.name = provider

    @cached_property
    def _connected(self) -> Client:
        return Client(self.name, timeout=60)

    def _client(self, service: str, query: dict[str, Any]) -> Client:
        """If the centre offers this query. ObsPy would leave out a parameter that it does not, and get other data."""
        if service not in self._connected.services:
            raise Refused(NOT_FOUND)
        if set(query) - set(self._connected.services[service]):
            raise Refused(NOT_OFFERED)
        return self._connected

    def events(self, **query: Any) -> obspy.Catalog | None:
        return self._patiently(lambda: self._client("event", query).get_events(**query))

    def stations(self, **query: Any) -> obspy.Inventory | None:
        return self._patiently(lambda: self._client("station", query).get_stations(**query))

    def records(self, **query: Any) -> bytes | None:
        """MiniSEED, in whole records."""

        def download() -> bytes:
            self._client("dataselect", query).get_waveforms(filename=(buffer := io.BytesIO()), **query)
            if data := buffer.getvalue():
                offset = 0
                while offset < len(data):
                    offset += get_record_information(io.BytesIO(data[offset : offset + 8192]))["record_length"]
                if offset != len(data) or not obspy.read(io.BytesIO(data), "MSEED", headonly=True):
                    raise ValueError("the transfer broke off")
            return data

        return self._patiently(download)

    def _patiently(self, request: Callable[[], T]) -> T | None:
        for wait_s in (0, *WAITS_S):
            time.sleep(wait_s)
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    return request() or None
            except header.FDSNNoDataException:
                return None
            except Refused:
                raise
            except Exception as error:  # a broken transfer surfaces from whichever parser met it
                cause = " ".join(str(error).split())[:200] or type(error).__name__
                told = re.search(r"HTTP code: (\d+)", cause)
                if (status := int(told[1]) if told else getattr(error, "status_code", 0)) in _FINAL:
                    raise Refused(status) from None
        raise Unreachable(cause)
