"""The choice of likelihood: by the kind of nodes, and by what an intervention is taken to do."""

from collections.abc import Mapping
from typing import Any

from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bge.likelihood import BGe
from causal_oed_env.scores.changed_mechanism import ChangedMechanism
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.scores.prior import Prior
from causal_oed_env.support.checks import build_from
from causal_oed_env.support.errors import unknown

MODELS = ("perfect", "changed-mechanism")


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
