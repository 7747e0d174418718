"""Array types, the kernel decorators and sparse-row helpers shared by the numerical code."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from .kernel_cache import cache_folder
from .kernel_loading import LoadingCache

Array = NDArray[Any]  # of shapes or texts, or where a kernel takes several types
FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])


def _cached(function: Function, **options: bool) -> Function:
    """Numba picks a kernel's cache folder as it is decorated, from a setting that we put back afterwards."""
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(Path(function.__code__.co_filename).parent))
    try:
        dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
        dispatcher._cache = LoadingCache(function)  # in place of the one that cache=True gives
        return cast(Function, dispatcher)
    finally:
        numba.config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    """Compile with Numba, cached on disk. A kernel releases the GIL, so threads run it in parallel."""
    return _cached(function)


def lean(function: Function) -> Function:
    """A kernel that allocates nothing. It skips reference counting, which would dominate a hot loop."""
    return _cached(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A part of a kernel's inner loop, which allocates nothing. It has no entry from Python, so it compiles sooner."""
    return cast(Function, register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function))


def kernel_part(function: Function) -> Function:
    """A part of a kernel that allocates arrays, and so cannot be `inlined`. It is cached with its callers.

    It has no entry from Python. For a large record, that entry takes longer to compile than the part.
    """
    return cast(Function, numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function))


def offsets(counts: Array) -> IntArray:
    """Where each row begins in a flat array, with the total at the end."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def row_of_entries(begin: IntArray) -> IntArray:
    """The row that each entry of a flat array belongs to."""
    return np.repeat(np.arange(len(begin) - 1, dtype=np.int32), np.diff(begin))


def ranges(firsts: IntArray, counts: IntArray) -> IntArray:
    """The numbers from each of `firsts` on, as many as its count, one range after another."""
    return np.asarray(np.arange(counts.sum()) + np.repeat(firsts - offsets(counts)[:-1], counts))


@kernel
def grown(values: Array, needed: int) -> Array:
    """`values`, or a longer copy if it holds fewer than `needed` items."""
    if needed <= len(values):
        return values
    longer = np.empty(2 * needed, values.dtype)
    for at in range(len(values)):  # a slice assignment takes seconds to compile
        longer[at] = values[at]
    return longer
