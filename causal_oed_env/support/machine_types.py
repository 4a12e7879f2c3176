"""What the types that exist only inside kernels share: lanes, and wide masks."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import NativeValue, box, lower_builtin, models, type_callable, unbox

Emit = Callable[[Any, Any, Any, Any], Any]  # numba's (context, builder, signature, values)


class UnalignedModel(models.PrimitiveModel):
    """In an array it is wrapped in a packed structure, which tells LLVM to expect no alignment."""

    def get_data_type(self) -> Any:
        return ir.LiteralStructType([self.be_type], packed=True)

    def as_data(self, builder: Any, value: Any) -> Any:
        return builder.insert_value(self.get_data_type()(ir.Undefined), value, 0)

    def from_data(self, builder: Any, value: Any) -> Any:
        return builder.extract_value(value, 0)


def keep_inside_kernels(numba_type: type, refusal: str) -> None:
    """Numba gives every kernel a way in from Python, even one that only kernels can call."""

    @box(numba_type)
    def to_python(kind: Any, value: Any, boxing: Any) -> Any:
        boxing.pyapi.err_set_string("PyExc_TypeError", refusal)
        return boxing.pyapi.get_null_object()

    @unbox(numba_type)
    def from_python(kind: Any, given: Any, boxing: Any) -> Any:
        to_python(kind, given, boxing)
        return NativeValue(boxing.context.get_constant_null(kind), is_error=cgutils.true_bit)


def define(function: Any, typer: Callable[..., Any], emit: Emit) -> None:
    """Let kernels call a Python function, for which `emit` writes the machine code."""
    type_callable(function)(lambda context: typer)
    lower_builtin(function, types.VarArg(types.Any))(emit)
