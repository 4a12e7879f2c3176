"""From what users write as `costs` to the cost of an experiment."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.checks import accepts, as_list, real_number
from causal_oed_env.support.errors import CausalOEDError, unknown

Costs = float | Sequence[float] | Mapping[str, float] | Callable[[Experiment], float]


@dataclass(frozen=True, eq=False)
class PriceList:
    """Gives experiments their costs. With no `costs` each keeps its own."""

    variables: Variables
    costs: Costs | None

    @property
    def is_by_candidate(self) -> bool:
        """Whether it is a list, which can price only the candidates that it was written for."""
        costs = self.costs
        return np.iterable(costs) and not callable(costs) and not isinstance(costs, str | Mapping)

    def check(self, other_names: Sequence[str]) -> None:
        """Refuse a function that takes no experiment, and a name that is no node's nor of these."""
        if callable(self.costs) and not accepts(self.costs, 1):
            raise CausalOEDError("A function for costs must take one Experiment.")
        known = dict.fromkeys([*self.variables.names, *other_names])
        for name, cost in self.costs.items() if isinstance(self.costs, Mapping) else ():
            if name not in known:
                raise unknown("node or candidate in costs:", name, known)
            real_number(f"The cost of {name!r}", cost)

    def priced(self, experiments: Sequence[Experiment]) -> tuple[Experiment, ...]:
        if self.costs is None:
            return tuple(experiments)
        costs = as_list(self.costs) if self.is_by_candidate else [*map(self._cost, experiments)]
        if len(costs) != len(experiments):
            raise CausalOEDError(
                f"There are {len(experiments)} candidates and {len(costs)} costs. Give one each."
            )
        return tuple(
            replace(each, cost=real_number(f"The cost of {each.name!r}", cost))
            for each, cost in zip(experiments, costs, strict=True)
        )

    def _cost(self, experiment: Experiment) -> object:
        costs, names = self.costs, self.variables.names
        if callable(costs):
            return costs(experiment)
        if not isinstance(costs, Mapping):
            return costs
        of_nodes = sum(costs.get(names[node], 1.0) for node in experiment.targets)
        return costs.get(experiment.name, of_nodes or 1.0)


@dataclass(frozen=True, eq=False)
class RandomCosts:
    """Each episode draws every node's cost from `choices`."""

    variables: Variables
    choices: tuple[float, ...]

    @classmethod
    def of(cls, variables: Variables, given: object) -> "RandomCosts":
        choices = [real_number("Each of random_costs", each) for each in as_list(given)]
        if len(set(choices)) < 2:
            raise CausalOEDError(
                f"random_costs lists the costs to draw from, as in [1, 2, 4], and {given!r} leaves "
                "no choice. For a fixed cost, give costs."
            )
        return cls(variables, tuple(choices))

    def all_at(self, cost: float) -> PriceList:
        return PriceList(self.variables, dict.fromkeys(self.variables.names, cost))

    def draw(self, rng: np.random.Generator) -> PriceList:
        drawn = rng.choice(self.choices, len(self.variables)).tolist()
        return PriceList(self.variables, dict(zip(self.variables.names, drawn, strict=True)))
