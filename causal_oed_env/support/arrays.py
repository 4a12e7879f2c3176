"""Array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

Function = TypeVar("Function", bound=Callable[..., Any])
Array = TypeVar("Array", bound=np.ndarray)


def kernel(function: Function) -> Function:
    """Compile with numba: cached, free of the GIL, and on one thread, so that forking is safe.

    Args:
        function: a function that numba can compile.

    Returns:
        A function that compiles at its first call.
    """
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def read_only(array: Array) -> Array:
    """Lock an array that is handed out and also kept.

    Args:
        array: the array to lock.

    Returns:
        The same array, not a copy.
    """
    array.setflags(write=False)
    return array
