"""Type names shared by every layer."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

Values: TypeAlias = Mapping[str, Array]
"""Named parameters, each with one entry for every model in a batch."""
