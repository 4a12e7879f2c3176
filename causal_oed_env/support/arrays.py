"""Array types, and the one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from causal_oed_env.support.kernel_cache import KernelCache

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Masks = NDArray[Any]  # sets of nodes: int64 up to 64 nodes, and 32 bytes each beyond that

IS_COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]

Function = TypeVar("Function", bound=Callable[..., Any])
Array = TypeVar("Array", bound=np.ndarray)


def kernel(function: Function) -> Function:
    """Compile with numba: cached, free of the GIL, and on one thread, so that forking is safe.

    The cached code is dropped when the function changes, or any kernel or constant that it uses,
    in whichever file. Processes that need it at the same time compile it once between them. Where
    no cache can be written it is compiled in each run, with a notice.

    Args:
        function: a function that numba can compile.

    Returns:
        A function that compiles at its first call.
    """
    return _compiled(function)


def leaf_kernel(function: Function) -> Function:
    """A `kernel` that neither makes nor returns arrays, so it need not count references to them.

    That counting can take longer than the work of a small kernel that is called in a loop.
    """
    return _compiled(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """A `leaf_kernel` that is copied into its callers, as passing many arrays takes time too."""
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if compiled is not function:  # as it is under NUMBA_DISABLE_JIT
        compiled._cache = cache = KernelCache(compiled)
        compiled.compile = cache.compile
    return cast(Function, compiled)


def read_only(array: Array) -> Array:
    """Lock an array that is handed out and also kept.

    Args:
        array: the array to lock.

    Returns:
        The same array, not a copy.
    """
    array.setflags(write=False)
    return array
