"""Simulated raw three-component records whose ground motion is known in closed form."""

import numpy as np
import obspy
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from obspy.geodetics import gps2dist_azimuth

from bayesrc.earth.geodesy import destination
from bayesrc.earth.rays import trace_ray
from bayesrc.forward.band import to_time
from tests.helpers import EVENT

ORIGIN = obspy.UTCDateTime(EVENT["time"])
POLES, ZEROS, GAIN = [-0.037 + 0.037j, -0.037 - 0.037j], [0j, 0j], 1e9
ZNE = {"BHZ": (0, -90), "BHN": (0, 0), "BHE": (90, 0)}
RATE, SECONDS = 10.0, 2000


def pulse(omega, delay_s=5.0):
    """The spectrum of a Gaussian of displacement."""
    return 1e-4 * np.exp(-((2 * omega) ** 2) / 2 - 1j * omega * delay_s)


def expected(window, late_s=0.0):
    """A window's times count from the onset that was found."""
    omega = window.band.harmonics(4000)
    return to_time(pulse(omega) * window.band.response(omega), omega, window.fine_times_s + window.late_s - late_s)


def sensor(code="AAA", distance=55.0, azimuth=40.0, channels=ZNE, location="", units="counts", noise=1e-4):
    """P arrives on the vertical and S on the transverse; a larger radial S must not leak into either."""
    latitude, longitude = destination(EVENT["latitude"], EVENT["longitude"], distance, azimuth)
    away = gps2dist_azimuth(EVENT["latitude"], EVENT["longitude"], latitude, longitude)[2] + 180
    omega = 2 * np.pi * np.fft.rfftfreq(int(RATE * SECONDS), 1 / RATE)
    p, s = (pulse(omega, 5 + trace_ray(wave, distance, EVENT["depth_km"]).time_s) for wave in "PS")
    z = 1j * omega
    instrument = {"counts": GAIN * z**3 / ((z - POLES[0]) * (z - POLES[1])), "m": 1, "m/s": z, "m/s**2": z**2}[units]
    rng, stream, entries = np.random.default_rng(int(azimuth)), obspy.Stream(), []
    for name, (bearing, dip) in channels.items():
        turn = np.radians(bearing - away)
        motion = -np.sin(np.radians(dip)) * p + np.cos(np.radians(dip)) * s * (np.sin(turn) + 2 * np.cos(turn))
        data = np.fft.irfft(motion * instrument) * RATE
        data += noise * np.abs(data).max() * rng.normal(size=len(data)) * (units == "counts")
        header = {"network": "XX", "station": code, "location": location, "channel": name}
        stream += obspy.Trace(data, header | {"starttime": ORIGIN, "sampling_rate": RATE})
        response = Response.from_paz(ZEROS, POLES, GAIN, input_units="M/S", output_units="COUNTS")
        place = {"latitude": latitude, "longitude": longitude, "elevation": 0}
        entries.append(Channel(name, location, depth=0, azimuth=bearing % 360, dip=dip, response=response, **place))
    return stream, Inventory([Network("XX", [Station(code, channels=entries, **place)])])


def network(count=5):
    sensors = [sensor(f"S{k}", 45 + 5 * k, 60 * k + 10) for k in range(count)]
    return sum((s for s, _ in sensors), obspy.Stream()), sum((i for _, i in sensors), Inventory())
