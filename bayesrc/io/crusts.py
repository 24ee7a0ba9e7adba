"""The crust that a config names, lists or keeps in a file."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bayesrc.config.files import read_toml
from bayesrc.config.schema import Config, CrustConfig, CrustUncertainty, SourceCrustConfig
from bayesrc.earth.crust import BUILT_IN, LEAST_Q, LOCAL, Crust, Layer
from bayesrc.earth.ranges import HIGHEST_KM
from bayesrc.earth.stack import Stack
from bayesrc.earth.uncertainty import CrustPrior
from bayesrc.errors import InputError
from bayesrc.io.crust1 import local_crust
from bayesrc.io.files import InputLog
from bayesrc.text import Row, listed, read_table, read_text

USUAL_VP_VS = 1.73


def read_crust(table: CrustConfig | None, log: InputLog | None = None) -> Crust:
    table = table or CrustConfig()
    if table.layers is not None:
        crust = Crust.from_rows(table.layers, table.name or "custom", table.top_km or 0.0)
    elif table.file is not None:
        crust = _from_file(Path(table.file), table.name, table.vp_vs, log)
    else:
        crust = BUILT_IN[table.name or "ak135"]
    return crust.under_water(table.water_km or 0.0)


def source_crust(config: Config) -> Crust:
    """For CRUST1.0, [event] must hold the epicentre."""
    table, event = config.crust, config.event
    if not (table and table.is_looked_up):
        return read_crust(table)
    if event.latitude is None or event.longitude is None:
        raise InputError(config.origin, "the local crust needs the epicentre", "Set [event] latitude and longitude.")
    crust = local_crust(event.latitude, event.longitude, table.folder)
    return crust if table.water_km is None else Crust(crust.solid, LOCAL).under_water(table.water_km)


def crust_option(name_or_file: str, config: Config) -> Crust:
    """A crust by its name, or a crust file."""
    if name_or_file == LOCAL and not Path(LOCAL).is_file():
        table = SourceCrustConfig(name=LOCAL, folder=config.crust and config.crust.folder)
        return source_crust(config.with_tables(crust=table))
    if name_or_file in BUILT_IN:
        return BUILT_IN[name_or_file]
    if not Path(name_or_file).is_file():
        remedy = f"Give a crust file, or one of {', '.join(SourceCrustConfig.NAMES)}."
        raise InputError(name_or_file, "no such crust or file", remedy)
    return _from_file(Path(name_or_file), None)


def rows_of(crust: Crust) -> tuple[tuple[float, ...], ...]:
    """From the top down, with Q where it was given. A layer above sea level, or a sea, has the next one's."""
    layers, quality = (*crust.above, *crust.layers), crust.quality or ((),)
    quality = quality[:1] * (len(layers) - len(quality)) + quality
    return tuple((*layer, *own) for layer, own in zip(layers, quality, strict=True))


def written_out(crust: Crust, uncertainties: CrustUncertainty | None = None) -> SourceCrustConfig:
    """The table that gives this source crust back, with no file to depend on."""
    rows, top_km = rows_of(crust), crust.top_km if crust.above else None
    return SourceCrustConfig(name=crust.name, layers=rows, top_km=top_km, uncertainty=uncertainties or False)


def crust_prior(table: SourceCrustConfig | None, crust: Crust) -> CrustPrior | None:
    """None if the source crust is exact."""
    uncertainties = (table or SourceCrustConfig()).uncertainties
    return CrustPrior(crust, **dict(uncertainties)) if uncertainties else None


def check_uncertainty(config: Config, crust: Crust) -> None:
    count = max(len(crust.solid) - 1, 1)
    for key, value in (config.crust or SourceCrustConfig()).uncertainties or ():
        if isinstance(value, tuple) and len(value) != count:
            cause = f"[crust] uncertainty.{key} has {len(value)} values for {count} layers"
            remedy = "Give one for each solid layer above the half-space, or one for all."
            raise InputError(config.origin, cause, remedy)


def _from_tops(table: list[Row], vp_vs: float) -> tuple[list[list[float]], float]:
    """A location model, and its top. Where it has no density, that is Berteussen's (1977) 0.32 vp + 0.77."""
    tops, rows = [row.number("top_km") for row in table], []
    # The first layer reaches up to any height, so its own top matters only if another starts above sea level.
    tops[0] = max(tops[0], -HIGHEST_KM) if len(tops) > 1 and tops[1] <= 0 else 0.0
    for row, top, bottom in zip(table, tops, [*tops[1:], tops[-1]], strict=True):
        vp = row.number("vp_km_s")
        vs = row.number("vs_km_s") if row.text("vs_km_s") else vp / vp_vs
        density = row.number("density_g_cm3") if row.text("density_g_cm3") else 0.32 * vp + 0.77
        rows.append([vp, round(vs, 4), round(density, 3), round(bottom - top, 6)])
    return rows, tops[0]


def _with_quality(rows: list[list[float]], table: list[Row], log: InputLog) -> list[list[float]]:
    """With Qp and Qs, if every solid layer has a usable one. One alone stands for both, with Qp = 2 Qs."""
    if not any(row.text(column) for row in table for column in ("qp", "qs")):
        return rows
    found = []
    for layer, row in zip(rows, table, strict=True):
        try:
            qp, qs = (row.number(column, LEAST_Q) if row.text(column) and layer[1] else 0 for column in ("qp", "qs"))
        except InputError:
            qp = qs = 0
        if layer[1] and not (qp or qs):
            log.note(f"{row.path.name}: qp and qs were not used, as not every layer has a Q of {LEAST_Q:g} or more.")
            return rows
        found.append([*layer, qp or 2 * qs, qs or max(qp / 2, LEAST_Q)])
    return found


def _from_file(path: Path, name: str | None, vp_vs: float | None = None, log: InputLog | None = None) -> Crust:
    top_km, log = 0.0, log or InputLog()
    if path.suffix.lower() == ".toml":
        tables = read_toml(path)
        keys = tables.get("crust", tables)
        rows, top_km = keys.get("layers", []), keys.get("top_km", 0.0)
        if unread := sorted(set(keys) - {"layers", "top_km", "name"}):
            log.note(f"{path.name}: these keys were not used: {listed(unread)}.")
        log.record(path)
    elif re.search(r"top[\W_]+(depth[\W_]+)?km", read_text(path), re.IGNORECASE):
        table = sorted(read_table(path, ("top_km", "vp_km_s")), key=lambda row: row.number("top_km"))
        rows, top_km = _from_tops(table, vp_vs or USUAL_VP_VS)
        rows = _with_quality(rows, table, log)
        log.record_table(table)
    else:
        table = read_table(path, Layer._fields, header_optional=True)
        rows = _with_quality([[row.number(column) for column in Layer._fields] for row in table], table, log)
        log.record_table(table)
    try:
        return Crust.from_rows(rows, name or path.stem, top_km)
    except (ValueError, TypeError) as error:
        raise InputError(path, str(error), "Give one crust, as rows of vp, vs, density and thickness.") from None


def site_rock(receiver: CrustConfig | None, crust: Crust, elevation_km: ArrayLike = 0.0) -> Layer:
    """What local and regional stations stand on: the top of the receiver crust if there is one, else the source's."""
    if receiver:
        return read_crust(receiver).solid[0]
    return crust.rock_at(min(-float(np.median(np.asarray(elevation_km))), 0))


def source_rock(crust: Crust, depth_km: float, regional: bool) -> Layer:
    """Regional rays never leave the layers that were given. Teleseismic ones, and ak135 itself, have a mantle below."""
    return crust.rock_at(depth_km) if regional and crust.name != "ak135" else Stack.of(crust).rock_at(depth_km)
