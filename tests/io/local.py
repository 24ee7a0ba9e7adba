"""A simulated local earthquake in a half-space, whose times and motions are known in closed form."""

import numpy as np
import obspy
from obspy.core import event as quakeml
from obspy.core.inventory import Channel, Inventory, Network, Response, Station

from bayesrc.config import parse_config
from bayesrc.earth.geodesy import KM_A_DEGREE, destination
from bayesrc.kinds.load import load_observations

ORIGIN = obspy.UTCDateTime("2021-06-01T12:00:00")
EVENT = {"time": str(ORIGIN), "latitude": 40.0, "longitude": 20.0, "depth_km": 8.0, "magnitude": 3.0}
SPEED = {"P": 6.0, "S": 3.46}
CRUST = {"layers": [[6.0, 3.46, 2.7, 0]]}
STATIONS = {"A": (10, 20), "B": (16, 95), "C": (22, 170), "D": (13, 230), "E": (28, 300)}
"""Distance in km, and azimuth."""
ZNE = {"HHZ": (0, -90), "HHN": (0, 0), "HHE": (90, 0)}
RATE, LEAD_S, SECONDS = 100.0, 30.0, 60.0
PLATEAU_M_S = {"P": 2e-7, "S": 1e-6}


def place(code):
    km, azimuth = STATIONS[code]
    return destination(EVENT["latitude"], EVENT["longitude"], km / KM_A_DEGREE, azimuth)


def arrival(code, wave, depth_km=8.0, elevation_km=0.0):
    return ORIGIN + np.hypot(STATIONS[code][0], depth_km + elevation_km) / SPEED[wave]


def picks(**geometry):
    return [(code, wave, arrival(code, wave, **geometry)) for code in STATIONS for wave in "PS"]


def motion(code, bearing, dip, order=0):
    """A Brune pulse of 5 Hz, up for P and toward 60 degrees for S, in noise: metres, differentiated `order` times."""
    count = int(RATE * SECONDS)
    s = 2j * np.pi * np.fft.rfftfreq(count, 1 / RATE)
    p, sh = (
        PLATEAU_M_S[wave] * np.exp(-s * (LEAD_S + (arrival(code, wave) - ORIGIN))) / (1 + s / (10 * np.pi)) ** 2
        for wave in "PS"
    )
    noise = np.fft.rfft(np.random.default_rng(ord(code)).normal(size=(3, count))) * 2e-12 / (1 + s / 6)
    ground = (np.array([0.5 * sh, 0.866 * sh, p]) + noise) * np.exp(-(np.abs(s / 190) ** 8))
    a, d = np.radians([bearing, dip])
    return np.fft.irfft(np.array([np.cos(d) * np.cos(a), np.cos(d) * np.sin(a), -np.sin(d)]) @ ground * s**order) * RATE


def records(channels=ZNE, order=0, scale=1.0, codes=STATIONS):
    header = {"network": "XX", "starttime": ORIGIN - LEAD_S, "sampling_rate": RATE}
    return obspy.Stream(
        [
            obspy.Trace(scale * motion(code, *way, order), header | {"station": code, "channel": name})
            for code in codes
            for name, way in channels.items()
        ]
    )


def flat_response(gain, units):
    response = Response.from_paz([], [], gain, input_units="M", output_units="COUNTS")
    response.response_stages[0].input_units = response.instrument_sensitivity.input_units = units
    return response


def inventory(channels=ZNE, response=None, ground_m=0.0, sensor_m=None, depth_m=0.0, network="XX"):
    stations = []
    for code in STATIONS:
        at = dict(zip(("latitude", "longitude"), place(code), strict=True))
        height = {"elevation": ground_m if sensor_m is None else sensor_m, "depth": depth_m}
        entries = [
            Channel(name, "", azimuth=bearing % 360, dip=dip, response=response, **at, **height)
            for name, (bearing, dip) in channels.items()
        ]
        stations.append(Station(code, elevation=ground_m, channels=entries, **at))
    return Inventory([Network(network, stations)])


def with_sac(stream, header=lambda code, channel: {}):
    """Headers whose reference time is the origin."""
    reference = {"nzyear": 2021, "nzjday": 152, "nzhour": 12, "nzmin": 0, "nzsec": 0, "nzmsec": 0, "b": -LEAD_S}
    for trace in stream:
        at = dict(zip(("stla", "stlo"), place(trace.stats.station), strict=True))
        trace.stats.sac = reference | at | header(trace.stats.station, trace.stats.channel)
    return stream


def quake(*lists_of_picks, preferred=-1):
    """An origin for each list of (station, phase, time), which may end with more of a pick's attributes."""
    event = quakeml.Event(magnitudes=[quakeml.Magnitude(mag=3.0)])
    for rows in lists_of_picks:
        origin = quakeml.Origin(time=ORIGIN, latitude=40.0, longitude=20.0, depth=8000.0)
        for code, phase, time, *more in rows:
            extra = dict(*more)
            stream = quakeml.WaveformStreamID("XX", code, "", extra.pop("channel", "HHZ"))
            weight = extra.pop("time_weight", None)
            event.picks.append(quakeml.Pick(time=time, waveform_id=stream, **{"phase_hint": phase} | extra))
            origin.arrivals.append(
                quakeml.Arrival(pick_id=event.picks[-1].resource_id, phase=phase, time_weight=weight)
            )
        event.origins.append(origin)
    event.preferred_origin_id = event.origins[preferred].resource_id
    return event


def table(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path.name


def config(folder=None, **tables):
    return parse_config({"event": EVENT, "crust": CRUST} | tables, folder)


def load(folder=None, stream=None, stations=None, quake=None, **tables):
    return load_observations(config(folder, **tables), stream, stations, quake)


def times(observations):
    """Seconds after the true origin, by station and phase."""
    rows, late = observations.tables["arrivals"], observations.origin.time - ORIGIN
    names = zip(rows["site"].values, rows["phase"].values, rows["time"].values, strict=True)
    return {(site.split(".")[-1], phase): time + late for site, phase, time in names}


def notes(observations):
    return " ".join(observations.log.notes)


TRUE_TIMES = {(code, wave): time - ORIGIN for code, wave, time in picks()}
