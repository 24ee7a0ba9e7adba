import h5netcdf
import h5py
import numpy as np
import pytest
import xarray as xr
from packaging.version import Version

from bayesrc.results.netcdf import write_netcdf

PLAIN = {
    "draws": xr.Dataset(
        {"depth": (("chain", "draw"), [[1.0, np.nan, 3], [4, 5, 6]], {"units": "km"})},
        {"chain": [0, 1], "draw": [0, 1, 2]},
        {"walkers": 64, "share": 0.5, "note": ""},
    ),
    "fits": xr.Dataset(
        {
            "record": (("trace", "sample"), np.ones((2, 4), np.float32), {"units": "µm"}),
            "phase": ("trace", np.array(["P", ""], object)),
            "check": ("trace", np.array([0, 1], np.int8)),
        },
        {"trace": ["Kaikōura", "B"]},
    ),
}
ENCODED = {
    "flags": xr.Dataset({"used": ("row", [True, False])}),
    "times": xr.Dataset({"time": ("row", np.array(["1967-12-10", "2010-03-04"], "datetime64[ns]"))}),
    "side": xr.Dataset({"x": ("row", [1.0, 2.0])}, {"station": ("row", ["A", "B"])}),
    "empty": xr.Dataset({"x": ("row", np.zeros(0))}),
    "scalar": xr.Dataset({"x": 1.0}),
}


def contents(path):
    """All that HDF5 holds, with each reference as the name of its target."""
    found = {}

    def add(name, own):
        attributes = {key: repr(value) for key, value in own.attrs.items() if not key.endswith("_LIST")}
        found[name] = [attributes]
        if isinstance(own, h5py.Dataset):
            scales = [[scale.name for scale in axis.values()] for axis in own.dims]
            found[name] += [own.dtype, repr(own[()]), repr(own.fillvalue), scales]

    with h5py.File(path) as file:
        file.visititems(add)
    return found


@pytest.mark.parametrize("extra", [None, *ENCODED])
def test_a_file_is_what_xarray_would_write(extra, tmp_path):
    root = xr.Dataset(attrs={"format_version": 1, "created_by": "bayesrc"})
    tree = xr.DataTree.from_dict({"/": root, **PLAIN, **({extra: ENCODED[extra]} if extra else {})})
    write_netcdf(tree, ours := tmp_path / "ours.nc")
    tree.to_netcdf(theirs := tmp_path / "theirs.nc", engine="h5netcdf")
    if Version(h5netcdf.__version__) >= Version("1.9"):  # earlier ones number only some variables' dimensions
        assert contents(ours) == contents(theirs)
    with xr.open_datatree(ours, engine="h5netcdf") as read, xr.open_datatree(theirs, engine="h5netcdf") as expected:
        xr.testing.assert_identical(read, expected)
