"""The interface of a score."""

import copy
import copyreg
import sys
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.batch import Families
from causal_oed_env.graphs.node_sets import members, to_mask
from causal_oed_env.scores.whole_models import Models
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.errors import CausalOEDError

Score = Callable[[Dataset, int, tuple[int, ...]], float]


class Simulation(NamedTuple):
    """Experiments to simulate. Each world yields the rows of all `pending` and of one candidate.

    A world is a DAG, as indices (V,) into `families`, with parameters drawn from their posterior.

    Attributes:
        families: the families to score, as an array of `nodes` and one of `parents` masks.
        worlds: (worlds, V), the family of each node in each world.
        pending: experiments that are chosen already, and whose rows every candidate shares.
        candidates: the experiments to compare.
        rng: the source of all randomness.
    """

    families: Families
    worlds: Ints
    pending: Sequence[Experiment]
    candidates: Sequence[Experiment]
    rng: np.random.Generator


class Likelihood:
    """A score: the log marginal likelihood of each family, which is a node with a set of parents.

    A subclass need only write `score`. Every other method has a default that rests on it, and may
    be replaced by something faster. The faster methods take a set of parents as a *mask*: an
    integer whose bit p is 1 if node p is a parent. Past 64 nodes it is no integer but 32 bytes.
    `causal_oed_env.graphs.members` unpacks either kind.

    An object stands for the rows seen so far, and never changes: `with_rows` returns another.

    Attributes:
        variables: the nodes.
        data: the rows so far. The default `with_rows` keeps both up to date, and forgets the value
            of each `functools.cached_property`, so use those for whatever depends on the rows.
    """

    variables: Variables
    data: Dataset

    def score(self, data: Dataset, node: int, parents: tuple[int, ...]) -> float:
        """Score one family.

        Args:
            data: all rows so far, and perhaps none. Those in which `node` was set are marked in
                `data.intervened[:, node]`, and should usually be left out.
            node: the index of the child.
            parents: the indices of its parents, in ascending order.

        Returns:
            The log probability of the node's column given those of its parents, or −inf to rule
            the family out. With no row to explain, that is 0.

        Raises:
            CausalOEDError: if the subclass has written neither this nor `of`.
        """
        if not defines(self, "of"):
            raise CausalOEDError(
                f"{type(self).__name__} needs a method score(data, node, parents)."
            )
        mask = to_mask(parents, len(data.variables))
        return float(self.emptied().with_rows(data).of(node, np.array([mask]))[0])

    def with_rows(self, rows: Dataset) -> "Likelihood":
        """Take in further rows. Replace this to keep counts or sums in place of `data`.

        Args:
            rows: the new ones only. The first call brings none, just their `variables`.

        Returns:
            A new likelihood. This one stays as it is.
        """
        has_rows = len(vars(self).get("data", ())) > 0
        return self._holding(Dataset.concatenate([self.data, rows]) if has_rows else rows)

    def emptied(self) -> "Likelihood":
        """Forget the rows.

        Returns:
            The same model before any row.
        """
        return self._holding(self.data[:0]) if "data" in vars(self) else self

    def of(self, node: int, parents: Ints) -> Floats:
        """Score many families of one node. This is all that the engine `mcmc` calls.

        Args:
            node: the index of the child.
            parents: masks, mostly sorted, so that neighbours share parents.

        Returns:
            One score for each mask.
        """
        n_nodes = len(self.variables)
        return np.array(
            [self.score(self.data, node, members(mask, n_nodes)) for mask in parents.tolist()]
        )

    def table(self) -> Floats:
        """Score every family. This is what the other engines call.

        Returns:
            A new array (2^V, V), indexed [mask, node], with −inf where the mask holds the node.
        """
        n_nodes = len(self.variables)
        masks, table = np.arange(1 << n_nodes), np.full((1 << n_nodes, n_nodes), -np.inf)
        for node in range(n_nodes):
            parents = masks.reshape(-1, 2, 1 << node)[:, 0].flatten()
            table[parents, node] = self.of(node, parents)
        return table

    def predictive_scores(self, simulation: Simulation) -> Floats:
        """Simulate experiments from the posterior predictive. Only `lookahead` needs this.

        Args:
            simulation: the worlds, the experiments and the families.

        Returns:
            How each family's score changes with the simulated rows, as an array indexed [world,
            candidate, family].

        Raises:
            CausalOEDError: by default, as a score alone does not say how rows come about.
        """
        raise CausalOEDError(
            "Looking ahead simulates rows, which a score alone cannot do. Give a Likelihood with "
            "the method predictive_scores(simulation), or use a partition agent such as 'mec'."
        )

    def draw_models(self, graphs: Ints, rng: np.random.Generator | None) -> Models:
        """Give graphs parameters. Only `cbed`, `abcd`, `ait` and `rollout` need this.

        Args:
            graphs: M DAGs, as parent masks (M, V).
            rng: the source from which each graph's parameters are drawn, from their posterior. With
                None they are fitted to the rows instead.

        Returns:
            One model for each graph.

        Raises:
            CausalOEDError: by default, as a score alone does not say what the parameters are.
        """
        raise CausalOEDError(
            "This agent simulates models with parameters, which a score alone cannot give. Give a "
            "Likelihood with the method draw_models(graphs, rng), or use an agent such as 'mec'."
        )

    def foresee(self, trial: Simulation) -> Floats:
        """The released name of `predictive_scores`.

        :meta private:
        """
        return self.predictive_scores(trial)

    def _holding(self, data: Dataset) -> Self:
        twin = copy.copy(self)
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                del vars(twin)[name]
        vars(twin).update(data=data, variables=data.variables)
        return twin


def _reduce_cached_property(given: cached_property[Any]) -> tuple[Any, ...]:
    return cached_property, (given.func,), {"attrname": given.attrname}


# Before Python 3.12 it holds a lock, so a script's class that uses one could not go to a worker.
if sys.version_info < (3, 12):
    copyreg.pickle(cached_property, _reduce_cached_property)


def family_name(variables: Variables, node: int, mask: Any) -> str:
    """A family in words, for messages."""
    names = variables.names
    parents = [names[parent] for parent in members(mask, len(names))]
    return f"{names[node]!r} with {f'the parents {parents}' if parents else 'no parents'}"


def defines(likelihood: Any, method: str) -> bool:
    """Whether it has that method, and not just the default."""
    found = getattr(likelihood, method, None)
    return callable(found) and getattr(found, "__func__", None) is not getattr(Likelihood, method)


def predict(likelihood: Any, simulation: Simulation) -> Floats:
    """Its predictive scores, under whichever name it has written them."""
    for name in ("foresee", "predictive_scores"):
        if defines(likelihood, name):
            return getattr(likelihood, name)(simulation)
    return Likelihood().predictive_scores(simulation)


def models_of(likelihood: Any, graphs: Ints, rng: np.random.Generator | None) -> Models:
    """Its whole models, or the error that says what it lacks. It need not be a `Likelihood`."""
    source = likelihood if defines(likelihood, "draw_models") else Likelihood()
    return source.draw_models(graphs, rng)
