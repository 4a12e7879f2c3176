"""All that an experimenter may know."""

from dataclasses import dataclass
from functools import cached_property

from causal_oed_env.arrays import Bools
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.posterior.base import Posterior


@dataclass(frozen=True, eq=False)
class Belief:
    """What an agent sees. It holds nothing of the truth, and never changes.

    Attributes:
        posterior: the posterior over DAGs, given all rows so far.
        experiments: the candidates. An action is an index into them.
        action_mask: which of them are open.
        budget_left: how many more may be run.
        history: the actions run so far, in order.
        gathered: the rows of each experiment so far, the observational ones first.
    """

    posterior: Posterior
    experiments: tuple[Experiment, ...]
    action_mask: Bools
    budget_left: int
    history: tuple[int, ...]
    gathered: tuple[Dataset, ...]

    @cached_property
    def dataset(self) -> Dataset:
        """All rows so far."""
        return Dataset.concatenate(self.gathered)

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes' names."""
        return self.posterior.names

    @property
    def nodes_set(self) -> list[int]:
        """The nodes set so far, each once, in the order in which they first were."""
        targets = (node for action in self.history for node in self.experiments[action].targets)
        return list(dict.fromkeys(targets))
