"""A linear Gaussian network as plain data, and the rules that it obeys wherever it comes from."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import CausalOEDError, unknown, warn
from causal_oed_env.worlds.plain import check_node_count

INTERCEPT_NAME = "(Intercept)"  # R's, which pgmpy's files keep


class NodeEquation(NamedTuple):
    """node = intercept + slopes · parents + normal noise with the standard deviation `noise`."""

    name: str
    parents: Sequence[str]
    intercept: float
    slopes: Sequence[float]
    noise: float


class LinearArrays(NamedTuple):
    """The arguments of a `GaussianNetwork`."""

    weights: Floats
    noise: Floats
    names: Sequence[str]
    intercepts: Floats


def equation_of(
    name: str, parents: Sequence[str], coefficients: Sequence[tuple[str, float]], noise: float
) -> NodeEquation:
    """From coefficients that go by name, in any order."""
    given, wanted = [term for term, _ in coefficients], [INTERCEPT_NAME, *parents]
    if INTERCEPT_NAME in parents:
        raise CausalOEDError(f"Its parent {INTERCEPT_NAME!r} has the intercept's name. Rename it.")
    _check_distinct(parents)
    if sorted(given) != sorted(wanted):
        raise CausalOEDError(
            f"It has coefficients for {given!r:.200}. Give one for each of {wanted!r:.200}."
        )
    intercept, *slopes = map(dict(coefficients).__getitem__, wanted)
    return NodeEquation(name, parents, intercept, slopes, noise)


def linear_arrays(equations: Sequence[NodeEquation]) -> LinearArrays:
    check_node_count(len(equations))
    names = Variables.continuous(len(equations), [each.name for each in equations]).names
    indices = {name: node for node, name in enumerate(names)}
    weights, idle_edges = np.zeros((len(names),) * 2), []
    for node, equation in enumerate(equations):
        with naming_node(equation.name):
            _check_numbers(equation)
            _check_distinct(equation.parents)
            for parent, slope in zip(equation.parents, equation.slopes, strict=True):
                if parent not in indices:
                    raise unknown("parent", parent[:80], names)
                weights[indices[parent], node] = slope
                if slope == 0:
                    idle_edges.append(f"{parent!r} -> {equation.name!r}")
    if idle_edges:
        warn(
            "An edge with a coefficient of 0 has no effect, so the graph leaves out "
            f"{', '.join(idle_edges[:5])}{', ...' * (len(idle_edges) > 5)}."
        )
    noise, intercepts = np.array([(each.noise, each.intercept) for each in equations]).T
    return LinearArrays(weights, noise, names, intercepts)


def equations_in(arrays: LinearArrays) -> Iterator[NodeEquation]:
    weights, noise, names, intercepts = arrays
    for node, name in enumerate(names):
        members = np.flatnonzero(weights[:, node]).tolist()
        parents, slopes = [names[each] for each in members], weights[members, node].tolist()
        yield NodeEquation(name, parents, float(intercepts[node]), slopes, float(noise[node]))


@contextmanager
def naming_node(name: str) -> Iterator[None]:
    """Add the node to an error in the `with` block."""
    try:
        yield
    except CausalOEDError as error:
        raise CausalOEDError(f"Node {name!r:.80}: {error}") from None


def _check_distinct(parents: Sequence[str]) -> None:
    if len(set(parents)) < len(parents):
        raise CausalOEDError(f"Its parents are {parents!r:.200}. List each only once.")


def _check_numbers(equation: NodeEquation) -> None:
    _, parents, intercept, slopes, noise = equation
    for term, value in zip([INTERCEPT_NAME, *parents], [intercept, *slopes], strict=True):
        if not math.isfinite(value):
            raise CausalOEDError(f"The coefficient of {term!r} is {value}. Give a finite number.")
    if not 0 < noise < math.inf:
        raise CausalOEDError(
            f"The standard deviation of its noise is {noise}. Give a finite one above 0."
        )
