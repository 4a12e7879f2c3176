"""Letting Ctrl-C through to compiled code, whose end Python would otherwise wait for."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from causal_oed_env.support.arrays import kernel

_BETWEEN_CHECKS = 2**22  # steps of an inner loop: from a few milliseconds to a tenth of a second


@kernel
def heed_interrupts(work: int) -> int:
    """In a long loop, write `work = heed_interrupts(work + steps)`, with the steps just taken.

    Checking needs the GIL, so it waits until enough steps have gathered, and then returns 0.
    """
    if work < _BETWEEN_CHECKS:
        return work
    _check_signals()
    return 0


def _check_signals() -> None:
    """Uncompiled code is interrupted anyway."""


@overload(_check_signals)
def _compiled_check() -> Callable[[], None]:
    return lambda: _run_signal_handlers()  # type: ignore[call-arg]


@intrinsic
def _run_signal_handlers(typing_context: Any) -> Any:
    """Leave the kernel with whatever a handler raises."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        python = context.get_python_api(builder)
        check = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.IntType(32), []), "PyErr_CheckSignals"
        )
        gil = python.gil_ensure()
        status = builder.call(check, [])
        python.gil_release(gil)
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, status)):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.none(), build
