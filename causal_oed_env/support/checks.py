"""Checks of the arguments that users give. Each raises an error that names the cause."""

import inspect
import math
import re
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from causal_oed_env.support.errors import CausalOEDError, unknown

Made = TypeVar("Made")


def build(factory: Callable[..., Made], kind: str, options: Mapping[str, Any]) -> Made:
    """Call `factory(**options)`, with an error that names any option it does not have.

    Args:
        factory: a class or a function.
        kind: what the error calls an option, such as "setting".
        options: the keyword arguments.

    Returns:
        What the factory returns.

    Raises:
        CausalOEDError: if an option is unknown.
    """
    parameters = inspect.signature(factory).parameters
    for option in options:
        if option not in parameters and not takes_any_keyword(parameters):
            raise unknown(kind, option, parameters)
    return factory(**options)


def takes_any_keyword(parameters: Mapping[str, inspect.Parameter]) -> bool:
    return any(each.kind is each.VAR_KEYWORD for each in parameters.values())


def whole_number(name: str, value: object, least: int = 0, most: float = math.inf) -> int:
    """Check that an argument is a whole number in a range.

    Args:
        name: what the error calls it.
        value: the argument.
        least: the smallest that is allowed.
        most: the largest that is allowed.

    Returns:
        The value as an int.

    Raises:
        CausalOEDError: if it is anything else, a bool included.
    """
    if type(value) is int and least <= value <= most:  # every step asks, and `Integral` is slow
        return value
    if isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most:
        return int(value)
    span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
    raise CausalOEDError(f"{name} must be a whole number {span}, not {value!r}.")


def real_number(name: str, value: object, *, zero: bool = False, most: float = math.inf) -> float:
    """Check that an argument is a finite number above 0.

    Args:
        name: what the error calls it.
        value: the argument.
        zero: allow 0 too.
        most: the largest that is allowed.

    Returns:
        The value as a float.

    Raises:
        CausalOEDError: if it is anything else, a bool included.
    """
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (number > 0 or (zero and number == 0)) and number <= most:
            return number
    span = "of at least 0" if zero else "above 0"
    span += "" if most == math.inf else f" and at most {most:g}"
    raise CausalOEDError(f"{name} must be a finite number {span}, not {value!r}.")


def flag(name: str, value: object) -> bool:
    """Check that an argument is true or false.

    Args:
        name: what the error calls it.
        value: a bool, 0 or 1.

    Returns:
        The value as a bool.

    Raises:
        CausalOEDError: if it is anything else. Text is refused, as "false" from a command line
            would count as true.
    """
    if isinstance(value, Integral | np.bool_) and value in (0, 1):
        return bool(value)
    raise CausalOEDError(f"{name} must be True or False, not {value!r}.")


def as_list(given: Any) -> list[Any]:
    """The entries of a collection, or else the one thing given. Text and mappings are one thing."""
    if isinstance(given, set | frozenset):  # its own order differs from one process to the next
        return sorted(given, key=int if all(isinstance(each, Integral) for each in given) else repr)
    return [*given] if np.iterable(given) and not isinstance(given, str | Mapping) else [given]


def finite_array(name: str, given: Any, dimensions: int | None = None) -> np.ndarray:
    """A new array of floats, if all are finite and it has so many `dimensions`."""
    shapes = {None: "finite numbers", 0: "one finite number", 2: "a matrix of finite numbers"}
    problem = f"{name} must be {shapes[dimensions]}"
    try:
        array = np.array(given, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise CausalOEDError(f"{problem}: {error}.") from error
    if dimensions not in (None, array.ndim):
        raise CausalOEDError(f"{problem}; it has shape {array.shape}.")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0].tolist()
        raise CausalOEDError(
            f"{problem}; {f'{name}{where}' if where else 'it'} is {array[tuple(where)]}."
        )
    return array


def build_from(kind: type[Made], name: str, given: Any) -> Made:
    """An object of options as it is, or from its arguments as a mapping; None for the defaults."""
    if isinstance(given, kind):
        return given
    if given is not None and not isinstance(given, Mapping):
        raise CausalOEDError(
            f"{name} must be a {kind.__name__} or a dict of its arguments, not {given!r}."
        )
    return build(kind, f"argument of {name}:", given or {})


def accepts(function: Callable[..., object], n_arguments: int) -> bool:
    """Check the signature of a user's function.

    Args:
        function: the function.
        n_arguments: a number of positional arguments.

    Returns:
        Whether it can be called with so many, as far as can be told.
    """
    try:
        inspect.signature(function).bind(*range(n_arguments))
    except TypeError:
        return False
    except ValueError:  # some built-in functions have no signature
        return True
    return True


def missing_members(given: object, *members: str) -> list[str]:
    """Those that `given` lacks. An attribute is written `name`, and a method `name(arguments)`."""

    def has(name: str, is_method: str) -> bool:
        if not is_method:
            return hasattr(given, name)
        if isinstance(given, type) and inspect.isfunction(inspect.getattr_static(given, name, 0)):
            return False  # it needs an object
        return callable(getattr(given, name, None))

    return [member for member in members if not has(*member.partition("(")[:2])]


def require_members(given: object, what: str, *members: str, advice: str = "") -> None:
    """Refuse a user's object that lacks what its role needs, whatever its class."""
    missing = missing_members(given, *members)
    if missing and isinstance(given, type):
        raise CausalOEDError(f"{what} must be an object, not a class. Give {given.__name__}().")
    if missing:
        raise CausalOEDError(
            f"{what} needs {' and '.join(missing)}, which {given!r:.80} lacks. {advice}".strip()
        )


def new_name(kind: str, name: object) -> str:
    """Check that commands, results and Gymnasium's ids can all hold a name.

    Args:
        kind: what is being named, such as "a scenario".
        name: a letter, followed by letters, digits, - and _.

    Returns:
        The name.

    Raises:
        CausalOEDError: if it has another form.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII):
        raise CausalOEDError(
            f"The name of {kind} starts with a letter, and holds only letters, digits, - and _. "
            f"Rename {name!r}."
        )
    return name
