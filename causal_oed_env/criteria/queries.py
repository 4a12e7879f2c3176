"""Features of the graph that an experimenter may care about, in place of all of it."""

import csv
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral

import numpy as np

from causal_oed_env.criteria.counting import counted_entropy, warn_near_ceiling
from causal_oed_env.criteria.entropy import as_labels, entropy_terms
from causal_oed_env.data.variables import Node, Variables
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.hashing import mask_labels
from causal_oed_env.graphs.node_sets import holds
from causal_oed_env.posterior.base import Estimate, Posterior
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.checks import accepts, as_list
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.support.seeding import Seed

_SAMPLES = 4000
_N_NODES = {"edge": 2, "ancestor": 2, "mediator": 3, "parents": 1}
_READ_FROM = {  # the quantity of a posterior that gives the answer's chances in closed form
    "edge": "edge_probabilities",
    "ancestor": "nondescendant_probabilities",
    "parents": "family_probabilities",
}


@dataclass(frozen=True)
class Query:
    """A question about the graph, for when only its answer matters and not every edge.

    Make one with `edge`, `ancestor`, `mediator` or `parents`, or ask your own with
    `Query(function)`. Wherever a query is taken, so is such a function, or text such as
    "ancestor(smoke, dysp)".

    Args:
        kind: "edge", "ancestor", "mediator" or "parents"; or any function from an adjacency matrix
            [parent, child] to a hashable answer.
        nodes: the nodes that a named kind asks about, as names or indices.

    Raises:
        CausalOEDError: if the kind is unknown, the nodes do not suit it, or the function does not
            take one argument.
    """

    kind: str | Callable[[Bools], Hashable]
    nodes: tuple[Node, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(as_list(self.nodes)))
        if not all(isinstance(node, str | Integral) for node in self.nodes):
            raise CausalOEDError(f"A query's nodes are names or indices, not {list(self.nodes)}.")
        if callable(self.kind):
            if not accepts(self.kind, 1):
                raise CausalOEDError("A query of your own must take one adjacency matrix.")
        elif str(self.kind) not in _N_NODES:
            raise unknown("query", self.kind, _N_NODES)
        elif not len(self.nodes) == len(set(self.nodes)) == _N_NODES[self.kind]:
            raise CausalOEDError(
                f"The query {self.kind} needs {_N_NODES[self.kind]} different nodes, "
                f"not {list(self.nodes)}."
            )

    @classmethod
    def edge(cls, parent: Node, child: Node) -> "Query":
        """Ask whether one node is a direct cause of another.

        Args:
            parent: the name or index of the node where the edge starts.
            child: that of the node where it ends.

        Returns:
            The query.

        Raises:
            CausalOEDError: if they are not two different names or indices.
        """
        return cls("edge", (parent, child))

    @classmethod
    def ancestor(cls, cause: Node, effect: Node) -> "Query":
        """Ask whether a directed path leads from one node to another.

        Args:
            cause: the name or index of the node where the path starts.
            effect: that of the node where it ends.

        Returns:
            The query.

        Raises:
            CausalOEDError: if they are not two different names or indices.
        """
        return cls("ancestor", (cause, effect))

    @classmethod
    def mediator(cls, cause: Node, via: Node, effect: Node) -> "Query":
        """Ask whether a directed path leads from one node to another through a third.

        Args:
            cause: the name or index of the node where the path starts.
            via: that of the node which it passes through.
            effect: that of the node where it ends.

        Returns:
            The query.

        Raises:
            CausalOEDError: if they are not three different names or indices.
        """
        return cls("mediator", (cause, via, effect))

    @classmethod
    def parents(cls, node: Node) -> "Query":
        """Ask which nodes are the direct causes of a node.

        Args:
            node: its name or index.

        Returns:
            The query.

        Raises:
            CausalOEDError: if it is neither a name nor an index.
        """
        return cls("parents", (node,))

    @classmethod
    def of(cls, given: "QueryLike") -> "Query":
        """Understand a query in any of its forms.

        Args:
            given: a query, a function, or text such as "edge(A, B)". In text, a name with a comma
                stands in double quotes.

        Returns:
            The query.

        Raises:
            CausalOEDError: if it is none of these.
        """
        if isinstance(given, Query):
            return given
        if callable(given):
            return cls(given)
        parts = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", str(given))
        if not parts or "\r" in parts[2]:
            raise CausalOEDError(
                "Write a query as edge(A, B), ancestor(A, B), mediator(A, M, B) or parents(A), "
                f"not {given!r}."
            )
        names = next(csv.reader([parts[2]], skipinitialspace=True))
        return cls(parts[1], tuple(name.strip() for name in names))

    def on(self, variables: Variables) -> "Query":
        """Check that the query's nodes exist.

        Args:
            variables: the nodes.

        Returns:
            The same query with its nodes as indices.

        Raises:
            CausalOEDError: if a node is unknown.
        """
        return Query(self.kind, tuple(map(variables.node, self.nodes)))

    def answers(self, graphs: Graphs, variables: Variables) -> Ints:
        """Answer the query for many graphs.

        Args:
            graphs: the graphs.
            variables: their nodes.

        Returns:
            One integer for each graph, equal where the answers are.

        Raises:
            CausalOEDError: if a node is unknown, or an answer is not hashable.
        """
        if callable(self.kind):
            return as_labels(graphs.ask(self.kind), len(graphs))
        first, *others = map(variables.node, self.nodes)
        if self.kind == "parents":
            return mask_labels(graphs.parents[:, first].copy())
        if self.kind == "edge":
            return holds(graphs.parents[:, others[0]], first).astype(np.int64)
        steps = pairwise([first, *others])
        leads = [holds(graphs.ancestors[:, effect], cause) for cause, effect in steps]
        return np.min(leads, axis=0).astype(np.int64)

    def entropy(self, posterior: Posterior, seed: Seed = 0) -> Estimate:
        """Measure how uncertain the answer is, in closed form if possible and else from samples.

        Args:
            posterior: what is believed of the graph.
            seed: the source of any samples.

        Returns:
            The entropy of the answer in nats, with an error that covers noise and bias.

        Raises:
            CausalOEDError: if a node is unknown, or an answer is not hashable.
        """
        chances = self._chances(posterior)
        if chances is not None:
            return Estimate(max(float(entropy_terms(chances).sum()), 0.0), 0.0)
        graphs = Graphs(posterior.sample_masks(_SAMPLES, seed))
        answers, pool = (
            self.answers(graphs, posterior.scores.variables),
            posterior.effective_samples,
        )
        return warn_near_ceiling(counted_entropy(answers, pool)).estimate(pool)

    def _chances(self, posterior: Posterior) -> Floats | None:
        nodes = tuple(map(posterior.scores.variables.node, self.nodes))
        known = None if callable(self.kind) else posterior.exactly(_READ_FROM.get(self.kind, ""))
        if known is None:
            return None
        if self.kind == "edge":
            return np.array([1, 0]) + np.array([-1, 1]) * known[nodes]
        if self.kind == "ancestor":
            return known[:, nodes[0]].reshape(-1, 2, 1 << nodes[1]).sum(axis=(0, 2))
        return known[:, nodes[0]]


QueryLike = Query | str | Callable[[Bools], Hashable]
