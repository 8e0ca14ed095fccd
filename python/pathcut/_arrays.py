"""Takes any library's array by its protocol, and finds the edges of a matrix."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from ._errors import InputError

_NUMPY_PROTOCOLS = ("__array__", "__array_interface__", "__array_struct__")


def has_array_protocol(value: object) -> bool:
    """A buffer counts only if it cannot be iterated, so that `array.array` needs no NumPy."""
    if any(hasattr(value, name) for name in (*_NUMPY_PROTOCOLS, "__dlpack__")):
        return True
    return not isinstance(value, Iterable) and has_buffer(value)


def has_buffer(value: Any) -> bool:
    try:
        memoryview(value).release()
    except (TypeError, ValueError, BufferError):
        return False
    return True


def as_array(value: Any) -> Any:
    """A NumPy array of the same items. Iterating over a tensor would give tensors, not numbers."""
    try:
        numpy = import_module("numpy")
        if has_buffer(value) or any(hasattr(value, name) for name in _NUMPY_PROTOCOLS):
            return numpy.asanyarray(value)
        return numpy.from_dlpack(value)
    # The array's own library raises what it likes, as for a tensor that is on a GPU.
    except Exception as error:
        kind = type(value).__name__
        raise InputError(f"NumPy cannot read this {kind} as an array: {error}") from error


def matrix_edges(matrix: Any) -> Any:
    """The ends of the edges of a square matrix, dense or sparse, with a row for each edge."""
    numpy = import_module("numpy")
    if isinstance(matrix, numpy.ndarray):
        if numpy.ma.is_masked(matrix):
            matrix = matrix.astype(float).filled(numpy.nan)
        matrix = numpy.asarray(matrix)
        rows, columns = matrix.nonzero()
        values = matrix[rows, columns]
    else:
        rows, columns, values = import_module("scipy.sparse").find(matrix)
    is_edge = rows != columns
    has_zeros = is_edge.sum() < matrix.shape[0] * (matrix.shape[0] - 1)
    is_finite = numpy.isfinite(values)
    if has_zeros and (is_edge & ~is_finite).any():
        raise InputError(
            "the matrix has zeros, and also inf, NaN or masked cells, and either may stand for no "
            "edge: pass one that is true for an edge, such as numpy.isfinite(matrix) or matrix > 0"
        )
    if not has_zeros and is_finite[is_edge].all() and (values[is_edge] == -1).any():
        raise InputError(
            "the matrix has no zeros, so its -1 may stand for no edge: "
            "pass matrix != -1, or matrix != 0"
        )
    is_edge &= is_finite
    return numpy.column_stack([rows[is_edge], columns[is_edge]]).astype("int64", copy=False)
