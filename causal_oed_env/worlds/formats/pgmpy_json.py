"""The JSON in which pgmpy keeps a linear Gaussian network: `nodes`, `arcs` and `cpds`."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any
from unicodedata import normalize

from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.worlds.equations import INTERCEPT_NAME, NodeEquation, equation_of, naming_node
from causal_oed_env.worlds.plain import check_node_count

_AS_PGMPY = "Give a network as pgmpy's LinearGaussianBayesianNetwork.save writes it."


def parse_pgmpy_json(text: str) -> list[NodeEquation]:
    whole = _loaded(text)
    cpds = _member(whole, "cpds", dict)
    names = [*map(_name, _member(whole, "nodes", list))]
    check_node_count(len(names))
    if strays := sorted(cpds.keys() - set(names)):
        raise _not_a_node(strays[0], names)
    equations = []
    for name in names:
        with naming_node(name):
            if name not in cpds:
                raise CausalOEDError('It has no entry in "cpds". Add one, or fit the model.')
            equations.append(_equation(name, cpds[name]))
    _check_arcs(_member(whole, "arcs", list), equations)
    return equations


def pgmpy_json_text(equations: Sequence[NodeEquation]) -> str:
    """In ASCII, as pgmpy opens the file in the system's own encoding."""
    check_node_count(len(equations))
    cpds = {}
    for name, parents, intercept, slopes, noise in equations:
        numbers = ([each] for each in (intercept, *slopes))
        coefficients = dict(zip((INTERCEPT_NAME, *parents), numbers, strict=True))
        cpds[name] = {"coefficients": coefficients, "variance": [noise * noise], "parents": parents}
        with naming_node(name):
            _equation(name, cpds[name])  # what would not read back is not written
    arcs = [(parent, each.name) for each in equations for parent in each.parents]
    return json.dumps({"nodes": [*cpds], "arcs": arcs, "cpds": cpds}, indent=2) + "\n"


def _loaded(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"Line {error.lineno}, column {error.colno}"
        raise CausalOEDError(f"{place} is not valid JSON ({error.msg}). Correct it.") from None
    except CausalOEDError:
        raise
    except (RecursionError, ValueError):
        raise CausalOEDError(
            f"Its nesting is too deep, or a number too long. {_AS_PGMPY}"
        ) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise CausalOEDError(f"The key {key!r:.80} is given twice in one place. Remove one.")
    return members


def _member(holder: Any, key: str, kind: type = object) -> Any:
    if not isinstance(holder, dict) or key not in holder:
        raise CausalOEDError(f'It has no "{key}". {_AS_PGMPY}')
    if not isinstance(holder[key], kind):
        wanted = "a list, [...]" if kind is list else "an object, {...}"
        raise CausalOEDError(f'"{key}" must be {wanted}. {_AS_PGMPY}')
    return holder[key]


def _not_a_node(stray: str, names: Sequence[str]) -> CausalOEDError:
    for name in names:
        if normalize("NFC", name) == normalize("NFC", stray):
            return CausalOEDError(
                f'{name!a:.80} in "nodes" and {stray!a:.80} in "cpds" look alike, but their '
                "accents are encoded differently. Use one spelling throughout."
            )
    return unknown('node in "cpds":', stray[:80], names)


def _equation(name: str, cpd: Any) -> NodeEquation:
    coefficients = [
        (term, _number(f"The coefficient of {term!r:.80}", value))
        for term, value in _member(cpd, "coefficients", dict).items()
    ]
    variance, parents = _number("The variance", _member(cpd, "variance")), _member(cpd, "parents")
    if not 0 < variance < math.inf:
        raise CausalOEDError(f"The variance is {variance}. Give a finite one above 0.")
    return equation_of(name, [*map(_name, _listed(parents))], coefficients, math.sqrt(variance))


def _listed(given: Any) -> list[Any]:
    """R's writers of JSON may drop the brackets around a single value."""
    return given if isinstance(given, list) else [given]


def _number(what: str, given: Any) -> float:
    match _listed(given):
        case [float() as number]:
            return number
        case [int() as number] if not isinstance(number, bool):
            return float(str(number))  # which gives infinity where float(number) would raise
    raise CausalOEDError(f"{what} is {json.dumps(given):.60}. Give one number, as in [0.5].")


def _name(given: Any) -> str:
    """pgmpy saves a node called 1 as a number in lists, and as text in keys."""
    if not isinstance(given, str | int | float):
        raise CausalOEDError(f"A node's name must be text, not {json.dumps(given):.60}.")
    return given if isinstance(given, str) else json.dumps(given)


def _check_arcs(arcs: list[Any], equations: Sequence[NodeEquation]) -> None:
    for arc in arcs:
        if not isinstance(arc, list) or len(arc) != 2:
            raise CausalOEDError(f"An arc must be [parent, child], not {json.dumps(arc):.60}.")
    listed = {(_name(parent), _name(child)) for parent, child in arcs}
    implied = {(parent, each.name) for each in equations for parent in each.parents}
    if listed != implied:
        parent, child = edge = min(listed ^ implied)
        places = ['"arcs"', f'the "parents" of {child!r:.80}']
        has, lacks = places if edge in listed else reversed(places)
        raise CausalOEDError(
            f"The edge {parent!r:.80} -> {child!r:.80} is in {has}, but not in {lacks}. "
            "Make the two agree."
        )
