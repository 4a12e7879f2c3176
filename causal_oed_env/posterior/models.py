"""The choice of likelihood: by the kind of nodes, and by what an intervention is taken to do."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from causal_oed_env.arrays import Floats, Ints
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.errors import build_from, unknown
from causal_oed_env.posterior.bdeu import BDeu
from causal_oed_env.posterior.bge import BGe
from causal_oed_env.posterior.prior import Prior
from causal_oed_env.posterior.scores import FamilyScores, Likelihood, Trial

MODELS = ("perfect", "changed-mechanism")


@dataclass(frozen=True, eq=False)
class ChangedMechanism:
    """A node that is set keeps its parents, with parameters of its own (Eaton and Murphy, 2007).

    All rows in which it was set share these, whatever state was aimed at.
    """

    usual: Likelihood
    changed: Likelihood

    @property
    def variables(self) -> Variables:
        return self.usual.variables

    def with_rows(self, rows: Dataset) -> "ChangedMechanism":
        own = rows[rows.intervened.any(axis=1)]
        flipped = Dataset._trusted(own.variables, own.values, ~own.intervened)
        return ChangedMechanism(self.usual.with_rows(rows), self.changed.with_rows(flipped))

    def emptied(self) -> "ChangedMechanism":
        return ChangedMechanism(self.usual.emptied(), self.changed.emptied())

    def table(self) -> Floats:
        return self.usual.table() + self.changed.table()

    def of(self, node: int, parents: Ints) -> Floats:
        return self.usual.of(node, parents) + self.changed.of(node, parents)

    def foresee(self, trial: Trial) -> Floats:
        """A plan takes its interventions to work, as the model does not say how they will fail."""
        return self.usual.foresee(trial)


def initial_scores(
    variables: Variables, prior: Prior | Mapping[str, Any] | None = None, model: str = "perfect"
) -> FamilyScores:
    """The family scores before any row: BGe for continuous nodes, and else BDeu."""
    if model not in MODELS:
        raise unknown("model", model, MODELS)
    prior = build_from(Prior, "prior", prior)
    likelihood: Likelihood = (BGe if variables.is_continuous else BDeu).without_rows(
        variables, float(prior.ess)
    )
    if model == "changed-mechanism":
        likelihood = ChangedMechanism(likelihood, likelihood)
    return FamilyScores(likelihood, prior.on(variables))
