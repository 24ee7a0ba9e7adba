"""The crust that a config names, lists or keeps in a file."""

import re
from pathlib import Path

from bayesrc.config.files import read_toml
from bayesrc.config.schema import Config, CrustConfig, CrustUncertainty, SourceCrustConfig
from bayesrc.earth.crust import BUILT_IN, LOCAL, Crust, Layer
from bayesrc.earth.stack import Stack
from bayesrc.earth.uncertainty import CrustPrior
from bayesrc.errors import InputError
from bayesrc.observations.crust1 import local_crust
from bayesrc.text import read_table, read_text

USUAL_VP_VS = 1.73


def read_crust(table: CrustConfig | None) -> Crust:
    table = table or CrustConfig()
    if table.layers is not None:
        crust = Crust.from_rows(table.layers, table.name or "custom")
    elif table.file is not None:
        crust = _from_file(Path(table.file), table.name, table.vp_vs)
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
        return source_crust(config.model_copy(update={"crust": table}))
    if name_or_file in BUILT_IN:
        return BUILT_IN[name_or_file]
    if not Path(name_or_file).is_file():
        raise InputError(
            name_or_file, "no such crust or file", f"Give a crust file, or one of {', '.join(SourceCrustConfig.NAMES)}."
        )
    return _from_file(Path(name_or_file), None)


def rows_of(crust: Crust) -> tuple[tuple[float, ...], ...]:
    return tuple(map(tuple, crust.layers))


def written_out(crust: Crust, spread: CrustUncertainty | None = None) -> SourceCrustConfig:
    """The table that gives this source crust back, with no file to depend on."""
    return SourceCrustConfig(name=crust.name, layers=rows_of(crust), uncertainty=spread or False)


def crust_prior(config: Config, crust: Crust) -> CrustPrior | None:
    """None if the source crust is exact."""
    spread = (config.crust or SourceCrustConfig()).spread
    return CrustPrior(crust, **dict(spread)) if spread else None


def check_uncertainty(config: Config, crust: Crust) -> None:
    count = max(len(crust.solid) - 1, 1)
    for key, value in (config.crust or SourceCrustConfig()).spread or ():
        if isinstance(value, tuple) and len(value) != count:
            cause = f"[crust] uncertainty.{key} has {len(value)} values for {count} layers"
            raise InputError(
                config.origin, cause, "Give one for each solid layer above the half-space, or one for all."
            )


def _from_tops(path: Path, vp_vs: float) -> list[list[float]]:
    """A location model. Where it has no density, that is Berteussen's (1977) 0.32 vp + 0.77."""
    table = read_table(path, ("top_km", "vp_km_s"))
    tops, rows = [0.0, *[row.number("top_km") for row in table][1:]], []
    for row, top, bottom in zip(table, tops, [*tops[1:], tops[-1]], strict=True):
        vp = row.number("vp_km_s")
        vs = row.number("vs_km_s") if row.text("vs_km_s") else vp / vp_vs
        density = row.number("density_g_cm3") if row.text("density_g_cm3") else 0.32 * vp + 0.77
        rows.append([vp, round(vs, 4), round(density, 3), round(bottom - top, 6)])
    return rows


def _from_file(path: Path, name: str | None, vp_vs: float | None = None) -> Crust:
    if path.suffix.lower() == ".toml":
        tables = read_toml(path)
        rows = tables.get("crust", tables).get("layers", [])
    elif re.search(r"top[ _-]km", read_text(path), re.IGNORECASE):
        rows = _from_tops(path, vp_vs or USUAL_VP_VS)
    else:
        table = read_table(path, Layer._fields, header_optional=True)
        rows = [[row.number(column) for column in Layer._fields] for row in table]
    try:
        return Crust.from_rows(rows, name or path.stem)
    except (ValueError, TypeError) as error:
        raise InputError(path, str(error), "Give one crust, as rows of vp, vs, density and thickness.") from None


def site_rock(config: Config, crust: Crust) -> Layer:
    """What local and regional stations stand on: the top of the receiver crust if there is one, else the source's."""
    return (read_crust(config.receiver_crust) if config.receiver_crust else crust).solid[0]


def source_rock(crust: Crust, depth_km: float, regional: bool) -> Layer:
    """Regional rays never leave the layers that were given. Teleseismic ones, and ak135 itself, have a mantle below."""
    return crust.rock_at(depth_km) if regional and crust.name != "ak135" else Stack.of(crust).rock_at(depth_km)
