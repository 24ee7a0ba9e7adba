"""A data centre on loopback, after version 1 of the FDSN's event, station and dataselect specifications."""

import io
import threading
from contextlib import contextmanager
from fnmatch import fnmatchcase
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import obspy
from obspy.geodetics import locations2degrees

CODES = {"network", "station", "location", "channel", "starttime", "endtime"}
CIRCLE = {"latitude", "longitude", "minradius", "maxradius"}
PARAMETERS = {
    "event": CIRCLE | {"eventid", "starttime", "endtime", "includearrivals"},
    "station": CODES | CIRCLE | {"level"},
    "dataselect": CODES,
}


def description(service):
    """The service's application.wadl."""
    parameters = "".join(f'<param name="{name}" style="query"/>' for name in sorted(PARAMETERS[service]))
    method = f'<resource path="query"><method name="GET" id="query"><request>{parameters}</request></method></resource>'
    resources = f'<resources base="/fdsnws/{service}/1">{method}</resources>'
    return f'<application xmlns="http://wadl.dev.java.net/2009/02">{resources}</application>'.encode()


def matches(code, patterns):
    return any(fnmatchcase(code or "--", pattern) for pattern in patterns.split(","))


def inside(place, query):
    if "latitude" not in query:
        return True
    apart = locations2degrees(float(query["latitude"]), float(query["longitude"]), place.latitude, place.longitude)
    return float(query.get("minradius", 0)) <= apart <= float(query.get("maxradius", 180))


def written(thing, kind, **options):
    thing.write(buffer := io.BytesIO(), format=kind, **options)
    return buffer.getvalue()


class Centre:
    def __init__(self, events, inventory, stream):
        self.events, self.inventory, self.stream = events, inventory, stream
        self.requests = []
        self.mischief = lambda service, query: None
        """May return an HTTP status, "cut" for a transfer that stops short, or "cut silently" if it gave no length."""

    def event(self, query):
        if "eventid" in query:
            found = [event for name, event in self.events.items() if name == query["eventid"]]
        else:
            start, end = (obspy.UTCDateTime(query[key]) for key in ("starttime", "endtime"))
            found = [
                e for e in self.events.values() if start <= e.origins[0].time <= end and inside(e.origins[0], query)
            ]
        found = [event.copy() for event in found]
        for event in found if query.get("includearrivals", "").lower() != "true" else ():
            event.picks = []
        return found and written(obspy.Catalog(found), "QUAKEML")

    def station(self, query):
        found = obspy.Inventory()
        for network in self.inventory.select(station=query.get("station")):
            network.stations = [
                station
                for station in network
                if inside(station, query) and any(matches(channel.code, query["channel"]) for channel in station)
            ]
            found.networks += [network] * bool(network.stations and matches(network.code, query["network"]))
        return found.networks and written(found, "STATIONXML", level=query["level"])

    def dataselect(self, query):
        keys = ("network", "station", "location", "channel")
        found = obspy.Stream([t for t in self.stream if all(matches(t.stats[key], query[key]) for key in keys)])
        found = found.slice(*(obspy.UTCDateTime(query[key]) for key in ("starttime", "endtime")))
        return found and written(found, "MSEED", reclen=512)


@contextmanager
def serving(centre):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            address = urlsplit(self.path)
            query, (_, root, service, *rest) = dict(parse_qsl(address.query)), address.path.split("/")
            if [root, *rest] == ["fdsnws", "1", "application.wadl"]:
                self.send_response(200)
                self.end_headers()
                return self.wfile.write(description(service))
            if [root, *rest] != ["fdsnws", "1", "query"]:
                return self.send_error(404)
            if set(query) - PARAMETERS[service]:
                return self.send_error(400)
            centre.requests.append((service, query))
            if isinstance(mischief := centre.mischief(service, query), int):
                return self.send_error(mischief)
            body = getattr(centre, service)(query) or b""
            self.send_response(200 if body else 204)
            if mischief != "cut silently":
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            return self.wfile.write(body[: len(body) // 2 + 77] if mischief else body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.02,))
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
            thread.join()
