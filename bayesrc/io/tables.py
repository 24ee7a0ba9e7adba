"""One event's rows of a table, each reading counted once."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path

from bayesrc.arrays import Datum
from bayesrc.config.schema import EventConfig
from bayesrc.errors import InputError
from bayesrc.io.files import InputLog
from bayesrc.text import Row, listed, read_table
from bayesrc.text.reasons import Reason, contradiction

MOST_CONTRADICTED = 0.3
"""A table in which more of the readings than this have a second, different value holds more than one event."""
NEAR_S = 120.0


def site_of(row: Row) -> str:
    """ "NET.STA" or "STA", from the columns network and station. The second may hold a channel's whole id."""
    parts, network = row.name("station").split("."), row.text("network")
    if len(parts) == 1:
        return f"{network}.{parts[0]}" if network else parts[0]
    if network and parts[0] and network != parts[0]:
        raise row.error(f"the network is {network}, but the station is {row.text('station')}", "Make them agree.")
    return ".".join(parts[:2]).lstrip(".")


def channel_of(row: Row) -> str:
    """ "LOC.CHA", "CHA" or nothing, as far as the row says."""
    parts = row.text("station").split(".")
    if len(parts) == 4:
        return ".".join(parts[2:])
    code = row.text("channel") or row.text("component")
    return f"{row.text('location').strip('-')}.{code}" if "location" in row.cells else code


def event_rows(path: Path, columns: Sequence[str], event: EventConfig, log: InputLog) -> list[Row]:
    """The rows of the event that [event] names by its id, name or time."""
    rows = [row for row in read_table(path, columns) if row.text("status").lower() != "rejected"]
    ids = [row.text("event_id") for row in rows]
    clock = next((name for name in ("origin_time", "time") if rows and name in rows[0].cells), None)

    def misfit_s(name: str) -> float | None:
        if not (clock and (time := event.time)):
            return None
        return min(abs((row.time(clock) - time).total_seconds()) for row in rows if row.text("event_id") == name)

    chosen = chosen_event(ids, misfit_s, path, event, log)
    if not (rows := [row for row, name in zip(rows, ids, strict=True) if name == chosen]):
        raise InputError(path, "all its rows are rejected", "Give a table with rows to use.")
    return rows


def chosen_event(
    ids: Iterable[str], misfit_s: Callable[[str], float | None], where: object, event: EventConfig, log: InputLog
) -> str:
    """`misfit_s` says how far an event's times are from what [event] predicts, if that is known."""
    names = list(dict.fromkeys(ids))
    if len(names) < 2 and (not any(names) or event.id in (None, *names)):
        return next(iter(names), "")
    found = [name for name in names if name == (event.id or event.name)]
    if not found and event.id is None:
        fits = sorted((misfit, name) for name in names if (misfit := misfit_s(name)) is not None)
        if len(fits) > 1 and fits[0][0] < min(NEAR_S, fits[1][0] / 3):
            found = [fits[0][1]]
    if not found:
        cause = f"its event_id column holds {listed([repr(name) for name in names])}"
        cause += f", but [event] id is {event.id!r}" if event.id else ", and [event] does not single one out"
        raise InputError(where, cause, "Set [event] id to one of them, or keep one event's rows.")
    log.note(f"{Path(str(where)).name} holds {len(names)} events. Only the rows with event_id {found[0]!r} were used.")
    return found[0]


def counted_once(
    rows: list[Datum], key: Callable[[Datum], Hashable], agree: Callable[[Datum, Datum], bool], where: object
) -> None:
    """Gives a `fault` to each row that repeats another, and to all the rows of a reading that has two values."""
    groups: dict[Hashable, list[Datum]] = defaultdict(list)
    for row in rows:
        if not row["fault"]:
            groups[key(row)].append(row)
    contradicted = []
    for group in groups.values():
        first, *others = sorted(group, key=repr)
        if all(agree(first, other) for other in others):
            for other in others:
                other["fault"] = Reason("repeated", "it repeats another row")
        else:
            contradicted.append(first["site"])
            for row in group:
                row["fault"] = contradiction(f"it has {len(group)} rows that differ")
    check_one_event(contradicted, len(groups), where)


def check_one_event(contradicted: list[str], count: int, where: object) -> None:
    if len(contradicted) > max(MOST_CONTRADICTED * count, 1):
        cause = f"{listed(contradicted)} have repeated readings that differ, as if of several events"
        remedy = "Keep one of each, or add an event_id column and set [event] id. For a composite, name them apart."
        raise InputError(where, cause, remedy)
