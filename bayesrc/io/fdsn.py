"""A patient client of the FDSN's web services."""

import io
import re
import time
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import obspy
from obspy.clients.fdsn import Client, header
from obspy.io.mseed.util import get_record_information

from bayesrc.errors import InputError

T = TypeVar("T")

WAITS_S = (1, 2, 4, 8, 16)
"""Between tries. ObsPy does not pass on a server's Retry-After."""
NOT_FOUND, CLOSED = 404, (401, 403)
_FINAL = {400: "it takes the request for a bad one", 413: "the request is too large for it", 501: "it cannot do that"}
_FINAL |= dict.fromkeys(CLOSED, "access is restricted") | {NOT_FOUND: "nothing is at that address"}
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
        self.name = provider
        if provider.upper() == "EARTHSCOPE" and "EARTHSCOPE" not in header.URL_MAPPINGS:
            provider = "https://service.earthscope.org"
        try:
            # Only the parameters that the standard names are used, so there is nothing to discover.
            self._client = Client(provider, timeout=60, _discover_services=False)
        except ValueError:
            remedy = "Give a name that ObsPy knows, such as EARTHSCOPE or GEOFON, or a URL."
            raise InputError(provider, "this is no FDSN data centre", remedy) from None

    def events(self, **query: Any) -> obspy.Catalog | None:
        return self._patiently(lambda: self._client.get_events(**query))

    def stations(self, **query: Any) -> obspy.Inventory | None:
        return self._patiently(lambda: self._client.get_stations(**query))

    def records(self, **query: Any) -> bytes | None:
        """MiniSEED, in whole records."""

        def download() -> bytes:
            self._client.get_waveforms(filename=(buffer := io.BytesIO()), **query)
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
            except Exception as error:  # a broken transfer surfaces from whichever parser met it
                cause = " ".join(str(error).split())[:200] or type(error).__name__
                told = re.search(r"HTTP code: (\d+)", cause)
                if (status := int(told[1]) if told else getattr(error, "status_code", 0)) in _FINAL:
                    raise Refused(status) from None
        raise Unreachable(cause)
