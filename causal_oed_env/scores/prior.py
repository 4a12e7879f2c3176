"""What is known of the graph before any row is seen."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from causal_oed_env.data.variables import Node, Variables
from causal_oed_env.graphs.bits import nodes_in, size_of
from causal_oed_env.graphs.masks import to_masks
from causal_oed_env.graphs.node_sets import set_sizes
from causal_oed_env.graphs.order import parents_first
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel
from causal_oed_env.support.checks import as_list, real_number, whole_number
from causal_oed_env.support.errors import CausalOEDError

NodePair = tuple[Node, Node]

_LEAST_ESS = 1e-50  # far below this, the pseudocounts round to 0 and the scores become NaN


class FamilyPrior(NamedTuple):
    """A `Prior` on given nodes, as a weight for each family.

    Attributes:
        required: (V,), the mask of the parents that each node must have.
        allowed: (V,), the mask of those that it may have, the required ones too.
        log_odds: [parent, child], what an edge adds to a family's log weight.
        max_parents: the most parents that a node may have.
        is_flat: whether every DAG has the same weight.
    """

    required: Ints  # (V,) masks of parents
    allowed: Ints  # (V,) masks of parents, the required ones too
    log_odds: Floats  # [parent, child]
    max_parents: int
    is_flat: bool


@dataclass(frozen=True, eq=False)
class Prior:
    """What is known of the graph before any row is seen. By default every DAG has weight 1.

    An edge is a pair (parent, child) of names or indices. Whether the claims fit the nodes and each
    other is checked when the prior is used.

    Args:
        required: edges that are in the graph.
        forbidden: edges that are not.
        edge_probabilities: a mapping from edges to probabilities, a [parent, child] matrix, or one
            number for all. An edge of probability p multiplies a DAG's weight by p / (1 − p), so
            0.5 says nothing, 1 requires it and 0 forbids it.
        max_parents: the most parents that a node may have.
        ess: the equivalent sample size of the built-in scores: how many rows the prior on a
            node's parameters is worth.

    Raises:
        CausalOEDError: if a required or forbidden edge is not a pair, or `max_parents` or `ess` is
            out of range.
    """

    required: Iterable[NodePair] = ()
    forbidden: Iterable[NodePair] = ()
    edge_probabilities: Mapping[NodePair, float] | ArrayLike | None = None
    max_parents: int | None = None
    ess: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "required", _edges("required", self.required))
        object.__setattr__(self, "forbidden", _edges("forbidden", self.forbidden))
        if real_number("ess", self.ess, most=1e6) < _LEAST_ESS:
            raise CausalOEDError(f"ess must be at least {_LEAST_ESS:g}, not {self.ess!r}.")
        if self.max_parents is not None:
            whole_number("max_parents", self.max_parents)

    def on(self, variables: Variables, sparse: bool = False) -> FamilyPrior:
        """Check that some DAG on these nodes fits the prior, and weigh the families.

        Args:
            variables: the nodes.
            sparse: give an edge of which nothing is said the odds 2 : V − 1, if they are below 1.

        Returns:
            The prior in the form that engines use.

        Raises:
            CausalOEDError: if a node is unknown, a probability is out of range, two claims
                contradict each other, or the required edges form a cycle or exceed `max_parents`.
        """
        usual = min(0.5, 2 / (len(variables) + 1)) if sparse else 0.5
        names, chances = variables.names, self._chances(variables, usual)
        required = chances == 1
        parents_first(required, names, "The required edges form")
        most = len(names) - 1 if self.max_parents is None else self.max_parents
        for child in np.flatnonzero(required.sum(axis=0) > most):
            parents = [names[parent] for parent in np.flatnonzero(required[:, child])]
            raise CausalOEDError(
                f"{names[child]!r} is required to have the parents {parents}, but max_parents is "
                f"{most}. Require fewer, or raise the limit."
            )
        soft = np.where(required | (chances == 0), 0.5, chances)
        log_odds = np.log(soft / (1 - soft))
        is_flat = bool(most >= len(names) - 1 and (chances + np.eye(len(names)) / 2 == 0.5).all())
        return FamilyPrior(to_masks(required), to_masks(chances > 0), log_odds, int(most), is_flat)

    def _chances(self, variables: Variables, usual: float) -> Floats:
        given = self.edge_probabilities
        claims = [(edge, 1.0, "required") for edge in self.required]
        claims += [(edge, 0.0, "forbidden") for edge in self.forbidden]
        if isinstance(given, Mapping):
            for edge, chance in zip(
                _edges("edge_probabilities", given), given.values(), strict=True
            ):
                chance = real_number(f"The probability of {edge}", chance, zero=True, most=1)
                claims.append((edge, chance, f"given probability {chance:g}"))
        for_all = usual if given is None or isinstance(given, Mapping) else given
        chances = _matrix(for_all, variables)
        said = {
            (parent, child): f"given probability {chances[parent, child]:g}"
            for parent, child in np.argwhere((chances == 0) | (chances == 1)).tolist()
        }
        for edge, chance, how in claims:
            pair = variables.node(edge[0]), variables.node(edge[1])
            name = " -> ".join(repr(variables.names[node]) for node in pair)
            if pair[0] == pair[1] and chance > 0:
                raise CausalOEDError(f"The edge {name} is {how}, but it is a loop. Remove it.")
            if pair in said and chances[pair] != chance:
                raise CausalOEDError(f"The edge {name} is both {said[pair]} and {how}. Keep one.")
            chances[pair], said[pair] = chance, how
        return chances


@kernel
def log_weights(prior: FamilyPrior, node: int, sets: Ints) -> Floats:
    """The log prior weight of the node with each set of parents; −inf if that is ruled out."""
    result = np.full(len(sets), -np.inf)
    for index, parents in enumerate(sets):
        fits = (parents & ~prior.allowed[node] | prior.required[node] & ~parents) == 0
        if fits and size_of(parents) <= prior.max_parents:
            result[index] = 0.0
            for parent in nodes_in(parents):
                result[index] += prior.log_odds[parent, node]
    return result


def allows(prior: FamilyPrior, node: int, sets: Ints) -> Bools:
    """Which of these sets of parents the node may have."""
    return log_weights(prior, node, sets) > -np.inf


def count_families(prior: FamilyPrior) -> int:
    """How many families the prior allows."""
    required = set_sizes(prior.required)
    optional = set_sizes(prior.allowed) - required
    return sum(
        math.comb(n_optional, n_more)
        for n_optional, n_required in zip(optional.tolist(), required.tolist(), strict=True)
        for n_more in range(prior.max_parents - n_required + 1)
    )


def _edges(name: str, given: Iterable[NodePair]) -> tuple[NodePair, ...]:
    edges = tuple(given if isinstance(given, Mapping) else as_list(given))
    for edge in edges:
        if not isinstance(edge, tuple | list | np.ndarray) or len(edge) != 2:
            raise CausalOEDError(
                f"{name} must hold pairs (parent, child), as in [('A', 'B')], not {edge!r}."
            )
    return edges


def _matrix(given: ArrayLike, variables: Variables) -> Floats:
    shape = (len(variables),) * 2
    problem = f"edge_probabilities must be a mapping, a number or a {shape} matrix, from 0 to 1."
    try:
        chances = np.array(given, np.float64)
    except (TypeError, ValueError) as error:
        raise CausalOEDError(problem) from error
    if chances.shape not in ((), shape) or not ((chances >= 0) & (chances <= 1)).all():
        raise CausalOEDError(problem)
    return chances * (1 - np.eye(len(variables)))
