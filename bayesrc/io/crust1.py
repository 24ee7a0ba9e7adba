"""CRUST1.0 (Laske, Masters, Ma and Pasyanos, 2013): the layers and the sea in each one-degree cell of the Earth.

Its authors state no licence, so it is not shipped. It is read from a folder, or downloaded once.
"""

import logging
import math
import os
import tarfile
from pathlib import Path

from bayesrc.earth.crust import LOCAL, Crust
from bayesrc.errors import InputError

URL = "https://igppweb.ucsd.edu/~gabi/crust1/crust1.0.tar.gz"
FOLDER_VARIABLE = "BAYESRC_CRUST1"
FILES = ("crust1.vp", "crust1.vs", "crust1.rho", "crust1.bnds")
CELLS, LAYERS = 180 * 360, 9
THINNEST_KM = 0.005
_GET_IT = f"Unpack {URL} into a folder, and name that in [crust] folder, --crust-folder or {FOLDER_VARIABLE}."


def local_crust(latitude: float, longitude: float, folder: str | os.PathLike[str] | None = None) -> Crust:
    """Depths count from the sea surface or, on land, from the ground."""
    folder = folder or os.environ.get(FOLDER_VARIABLE)
    where, texts = (Path(folder), _from_folder(Path(folder))) if folder else _downloaded()
    cell = min(int(90 - latitude), 179) * 360 + math.floor(longitude + 180) % 360
    try:
        vp, vs, density, tops = (_row(name, text, cell) for name, text in zip(FILES, texts, strict=True))
        thickness = [round(top - below, 3) for top, below in zip(tops, [*tops[1:], tops[-1]], strict=True)]
        rows = list(zip(vp, vs, density, thickness, strict=True))
        return Crust.from_rows([row for row in rows[:-1] if row[3] > THINNEST_KM] + rows[-1:], LOCAL)
    except ValueError as error:
        raise InputError(where, f"this is not CRUST1.0: {error}", _GET_IT) from None


def _row(name: str, text: bytes, cell: int) -> list[float]:
    lines = text.strip().splitlines()
    if len(lines) != CELLS or len(lines[cell].split()) != LAYERS:
        raise ValueError(f"{name} should have {CELLS} rows of {LAYERS} numbers")
    return [float(word) for word in lines[cell].split()]


def _from_folder(folder: Path) -> list[bytes]:
    try:
        return [(folder / name).read_bytes() for name in FILES]
    except OSError as error:
        raise InputError(error.filename or folder, f"CRUST1.0 cannot be read ({error.strerror})", _GET_IT) from None


def _downloaded() -> tuple[Path, list[bytes]]:
    """The archive stays packed in the user's cache. One that is damaged is removed, so that the next try fetches it."""
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    try:
        fetch = pooch.HTTPDownloader(timeout=30)
        path = Path(pooch.retrieve(URL, None, "crust1.0.tar.gz", pooch.os_cache("bayesrc"), downloader=fetch))
    except OSError as error:
        raise InputError(URL, f"CRUST1.0 could not be downloaded ({type(error).__name__})", _GET_IT) from None
    try:
        with tarfile.open(path) as archive:
            members = {Path(member.name).name: archive.extractfile(member) for member in archive if member.isfile()}
            return path, [members[name].read() for name in FILES]  # type: ignore[union-attr]
    except (tarfile.TarError, KeyError, EOFError, OSError):
        path.unlink()
        raise InputError(URL, "what was downloaded is not CRUST1.0", f"Try again. {_GET_IT}") from None
