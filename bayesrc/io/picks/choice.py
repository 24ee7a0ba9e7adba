"""Which of the listed picks are this event's, by what its origin predicts."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import obspy

from bayesrc.config import Config
from bayesrc.config.schema import EventConfig
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import KM_A_DEGREE, distance_azimuth
from bayesrc.earth.local_rays import first_arrival
from bayesrc.earth.rays import trace_ray
from bayesrc.io.events.event import Hypocentre
from bayesrc.io.files import InputLog
from bayesrc.io.picks.picks import Pick, Picks, TravelTime, is_at, misfit_s, one_of_each
from bayesrc.io.picks.sac import is_by_custom
from bayesrc.io.stations.places import Places
from bayesrc.io.tables import chosen_event
from bayesrc.text import listed
from bayesrc.text.reasons import Unusable

FARTHEST_LOCAL_DEG = 20.0


@dataclass(frozen=True)
class Listing:
    """Picks as one source has them."""

    picks: Picks
    where: str


def travel_time_s(phase: str, distance_deg: float, depth_km: float, crust: Crust, elevation_km: float = 0.0) -> float:
    if distance_deg > FARTHEST_LOCAL_DEG:
        return float(trace_ray(phase[0], distance_deg, depth_km).time_s)
    return float(first_arrival(phase, distance_deg * KM_A_DEGREE, depth_km, crust, elevation_km).time_s)


def chosen_picks(
    listings: Sequence[Listing], config: Config, origin: Hypocentre, crust: Crust, places: Places, log: InputLog
) -> tuple[Config, Picks, Picks]:
    """The times of the first listing that has any, and likewise the first motions.

    Where the times chose among several events, the config gets that event's id, which other tables then follow.
    """
    travel_time, times, signs = _predictor(origin, crust, places), list[Listing](), list[Listing]()
    for listing in listings:
        several = len({pick.event_id for pick in listing.picks}) > 1
        listing = of_one_event(listing, config.event, travel_time, log)
        config = config.changed("event", id=listing.picks[0].event_id) if several else config
        times += [listing] if any(pick.time is not None for pick in listing.picks) else []
        signs += [listing] if any(pick.polarity is not None for pick in listing.picks) else []
    for other in times[1:]:
        log.note(f"The times in {Path(other.where).name} were not used: {Path(times[0].where).name} comes first.")
    picks = _settled(times[0], origin, travel_time, places, log) if times else []
    picks = [pick for pick in picks if config.locates or _is_of_one_station(pick, places, log)]
    if times and places.recorded and not config.locates:
        recorded = [site.split(".", 1) for site in places.recorded]
        if odd := sorted(pick.site for pick in times[0].picks if not any(is_at(pick, *site) for site in recorded)):
            log.note(f"The picks of {listed(odd)} match no record.")
    return config, picks, signs[0].picks if signs else []


def _is_of_one_station(pick: Pick, places: Places, log: InputLog) -> bool:
    try:
        places.of(pick.site)
    except Unusable as clash:
        log.note(f"The picks of {pick.site} were not used, for a {clash}.")
        return False
    return True


def of_one_event(listing: Listing, event: EventConfig, travel_time: TravelTime, log: InputLog) -> Listing:
    events: dict[str, list[Pick]] = defaultdict(list)
    for pick in listing.picks:
        events[pick.event_id].append(pick)

    def misfit(name: str) -> float | None:
        return None if event.time is None else misfit_s(events[name], obspy.UTCDateTime(event.time), travel_time)

    return replace(listing, picks=events[chosen_event(events, misfit, listing.where, event, log)])


def path_to(site: str, origin: Hypocentre, places: Places) -> tuple[float, float] | None:
    """A station's distance in degrees and its elevation in km, or None where it or the event has no place."""
    try:
        info = places.of(site)
    except Unusable:
        return None
    if info.latitude is None or info.longitude is None or np.isnan(origin.latitude + origin.longitude):
        return None
    distance_deg = distance_azimuth(origin.latitude, origin.longitude, info.latitude, info.longitude)[0]
    return float(distance_deg), info.elevation_km


def _predictor(origin: Hypocentre, crust: Crust, places: Places) -> TravelTime:
    """A pick's travel time, or None where its station or the event has no place."""

    @cache
    def predicted(site: str, phase: str) -> float | None:
        if (path := path_to(site, origin, places)) is None:
            return None
        distance_deg, elevation_km = path
        return travel_time_s(phase, distance_deg, float(np.nan_to_num(origin.depth_km)), crust, elevation_km)

    return lambda pick: predicted(pick.site, pick.phase)


def _settled(listing: Listing, origin: Hypocentre, travel_time: TravelTime, places: Places, log: InputLog) -> Picks:
    """One time for each station and phase."""
    picks = _as_the_times_say([pick for pick in listing.picks if pick.time is not None], origin, travel_time, log)
    at_origin = [pick for pick in picks if abs(obspy.UTCDateTime(pick.time) - origin.time) < 1e-3]
    # Under the station that saw it first, a rough origin takes its time from that pick.
    if at_origin and not any(_is_above(pick, origin, places) for pick in at_origin):
        log.note(f"Picks at the origin time itself were passed over: {listed([p.name for p in at_origin])}.")
        picks = [pick for pick in picks if not any(pick is other for other in at_origin)]
    return one_of_each(picks, origin.time, travel_time, listing.where, log)


def _is_above(pick: Pick, origin: Hypocentre, places: Places) -> bool:
    return _is_of_one_station(pick, places, InputLog()) and places.of(pick.site).latitude == origin.latitude


def _as_the_times_say(picks: Picks, origin: Hypocentre, travel_time: TravelTime, log: InputLog) -> Sequence[Pick]:
    """Some keep P in SAC's t0, with no label. That shows if no station has another P, and the times are P's."""
    doubtful = [pick for pick in picks if is_by_custom(pick)]
    if not doubtful or any(pick.wave == "P" for pick in picks):
        return picks
    as_p = [replace(pick, phase="P") if is_by_custom(pick) else pick for pick in picks]
    p, s = (misfit_s([x for x in both if is_by_custom(x)], origin.time, travel_time) for both in (as_p, picks))
    if p is None or s is None or p > s / 3:
        return picks
    log.note("SAC's t0 has no label, and its times are those of P, so it was taken for P. Set kt0 to say which.")
    return as_p
