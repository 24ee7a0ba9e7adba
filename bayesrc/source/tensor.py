"""The moment tensor of a batch of models."""

from bayesrc.arrays import Array, Values
from bayesrc.source.mechanism import tensor_of
from bayesrc.source.orientation import frames


def unit_tensors(values: Values) -> Array:
    """(model, 6), of unit scalar moment."""
    return tensor_of(frames(values))
