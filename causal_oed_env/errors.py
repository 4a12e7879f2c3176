"""The project's error, and the checks of arguments that raise it."""

import difflib
import inspect
import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real


class CausalOEDError(ValueError):
    """Input that cannot be used. The message names the cause and the fix."""


def unknown(kind: str, given: object, known: Iterable[object]) -> CausalOEDError:
    """The error for a name that is not among the `known` ones."""
    names = [str(name) for name in known]
    by_lower_case = {name.lower(): name for name in names}
    close = difflib.get_close_matches(str(given).lower(), by_lower_case, n=1)
    guess = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    listed = ", ".join(map(repr, names[:40])) + (", ..." if len(names) > 40 else "")
    return CausalOEDError(f"Unknown {kind} {given!r}.{guess} Choose from: {listed}.")


def whole_number(name: str, value: object, least: int = 0, most: float = math.inf) -> int:
    """`value` as an int, if it is a whole number from `least` to `most`."""
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
    raise CausalOEDError(f"{name} must be a whole number {span}, not {value!r}.")


def real_number(name: str, value: object, *, zero: bool = False, most: float = math.inf) -> float:
    """`value` as a float, if it is finite, positive (or `zero`) and no more than `most`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (number > 0 or (zero and number == 0)) and number <= most:
            return number
    span = "of at least 0" if zero else "above 0"
    span += "" if most == math.inf else f" and at most {most:g}"
    raise CausalOEDError(f"{name} must be a finite number {span}, not {value!r}.")


def accepts(function: Callable[..., object], n_arguments: int) -> bool:
    """Whether a user's function can be called with so many arguments, as far as can be told."""
    try:
        inspect.signature(function).bind(*range(n_arguments))
    except TypeError:
        return False
    except ValueError:  # some built-in functions have no signature
        return True
    return True
