"""netCDF-4 files, written several times sooner than by h5netcdf, which looks up every dimension for each variable.

The layout is h5netcdf's own: a dimension is an HDF5 dimension scale. Data that need encoding are left to xarray.
"""

import io
from itertools import count
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import xarray as xr

_NO_VARIABLE = "This is a netCDF dimension but not a netCDF variable.{:10}"
"""The format's name for a dimension with no coordinate, and its size."""


def write_netcdf(data: xr.DataTree, path: Path) -> None:
    """By way of memory, since HDF5 does not survive a full disk."""
    buffer = io.BytesIO()
    if _is_plain(data):
        _write_plain(data, buffer)
    else:
        data.to_netcdf(buffer, engine="h5netcdf")
    path.write_bytes(buffer.getbuffer())


def _is_plain(data: xr.DataTree) -> bool:
    """Whether it is one level of groups that hold only numbers and text, with no coordinates but their dimensions'."""
    groups = data.children.values()
    variables = [variable for group in groups for variable in group.variables.values()]
    owners: list[Any] = [data, *groups, *variables]
    attributes = [value for owner in owners for value in owner.attrs.values()]
    return (
        not data.variables
        and all(not group.children and set(group.coords) <= set(group.dims) for group in groups)
        and all(group.variables[name].dims == (name,) for group in groups for name in group.coords)
        and all(own.size and own.ndim and not own.encoding and _is_numbers_or_text(own) for own in variables)
        and all(type(value) in (str, int, float) for value in attributes)
    )


def _is_numbers_or_text(variable: xr.Variable) -> bool:
    values = variable.to_numpy()
    return values.dtype.kind in "fiuU" or (values.dtype.kind == "O" and all(isinstance(x, str) for x in values.flat))


def _write_plain(data: xr.DataTree, buffer: io.BytesIO) -> None:
    numbers = count()
    with h5py.File(buffer, "w", track_order=True) as file:
        _set_attributes(file, data.attrs)
        for name, node in data.children.items():
            group = file.create_group(name, track_order=True)
            _set_attributes(group, node.attrs)
            ids = {str(dimension): next(numbers) for dimension in node.dims}
            stored = {str(own): _stored(group, str(own), variable, ids) for own, variable in node.variables.items()}
            for dimension, number in ids.items():
                is_variable, size = dimension in stored, node.sizes[dimension]
                if not is_variable:
                    stored[dimension] = group.create_dataset(dimension, (size,), ">f4", track_order=True)
                stored[dimension].make_scale(dimension if is_variable else _NO_VARIABLE.format(size))
                stored[dimension].attrs["_Netcdf4Dimid"] = np.int32(number)
            for own, variable in node.data_vars.items():
                for axis, dimension in enumerate(map(str, variable.dims)):
                    stored[str(own)].dims[axis].attach_scale(stored[dimension])


def _stored(group: h5py.Group, name: str, variable: xr.Variable, ids: dict[str, int]) -> h5py.Dataset:
    values = variable.to_numpy()
    if values.dtype.kind in "OU":
        values = values.astype(object).astype(h5py.string_dtype())
    missing = np.full(1, np.nan, values.dtype) if values.dtype.kind == "f" else None
    stored = group.create_dataset(name, data=values, fillvalue=missing, track_order=True)
    stored.attrs["_Netcdf4Coordinates"] = np.array([ids[str(dimension)] for dimension in variable.dims], np.int32)
    if missing is not None:
        stored.attrs["_FillValue"] = missing
    _set_attributes(stored, variable.attrs)
    return stored


def _set_attributes(owner: h5py.HLObject, attributes: dict) -> None:
    for name, value in attributes.items():
        owner.attrs[name] = value if isinstance(value, str) else np.array([value])
