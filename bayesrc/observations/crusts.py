"""The crust that a config names, lists or keeps in a file."""

from pathlib import Path

from bayesrc.config.files import read_toml
from bayesrc.config.schema import CrustConfig
from bayesrc.earth.crust import BUILT_IN, Crust, Layer
from bayesrc.errors import InputError
from bayesrc.text import read_table


def read_crust(table: CrustConfig | None) -> Crust:
    table = table or CrustConfig()
    if table.layers is not None:
        crust = Crust.from_rows(table.layers, table.name or "custom")
    elif table.file is not None:
        crust = _from_file(Path(table.file), table.name)
    else:
        crust = BUILT_IN[table.name or "ak135"]
    return crust.under_water(table.water_km or 0.0)


def crust_option(name_or_file: str) -> Crust:
    """A built-in crust by its name, or a crust file."""
    if name_or_file in BUILT_IN:
        return BUILT_IN[name_or_file]
    if not Path(name_or_file).is_file():
        raise InputError(name_or_file, "no such crust or file", f"Give a crust file, or one of {', '.join(BUILT_IN)}.")
    return _from_file(Path(name_or_file), None)


def written_out(crust: Crust) -> CrustConfig:
    """The table that gives this crust back, with no file to depend on."""
    return CrustConfig(name=crust.name, layers=tuple(tuple(layer) for layer in crust.layers))


def _from_file(path: Path, name: str | None) -> Crust:
    if path.suffix.lower() == ".toml":
        tables = read_toml(path)
        rows = tables.get("crust", tables).get("layers", [])
    else:
        table = read_table(path, Layer._fields, header_optional=True)
        rows = [[row.number(column) for column in Layer._fields] for row in table]
    try:
        return Crust.from_rows(rows, name or path.stem)
    except (ValueError, TypeError) as error:
        raise InputError(path, str(error), "Give one crust, as rows of vp, vs, density and thickness.") from None
