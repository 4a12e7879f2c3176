"""The choice of likelihood: by the kind of nodes, and by what an intervention is taken to do."""

from collections.abc import Mapping
from typing import Any

from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bge.likelihood import BGe
from causal_oed_env.scores.changed_mechanism import ChangedMechanism
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.likelihood import Likelihood, Score
from causal_oed_env.scores.mixed.likelihood import ConditionalGaussian
from causal_oed_env.scores.prior import Prior
from causal_oed_env.scores.user_likelihood import UserLikelihood
from causal_oed_env.support.checks import build_from
from causal_oed_env.support.errors import CausalOEDError, unknown

MODELS = ("perfect", "changed-mechanism")


def initial_scores(
    variables: Variables,
    prior: Prior | Mapping[str, Any] | None = None,
    model: str = "perfect",
    likelihood: Score | Likelihood | None = None,
) -> FamilyScores:
    """The family scores before any row.

    Args:
        variables: the nodes.
        prior: as in `infer`.
        model: as in `infer`.
        likelihood: as in `infer`.

    Returns:
        Scores to which `with_rows` adds rows, and which an engine takes.

    Raises:
        CausalOEDError: if an argument is wrong, or they do not go together.
    """
    if model not in MODELS:
        raise unknown("model", model, MODELS)
    prior = build_from(Prior, "prior", prior)
    variables = variables._for_rows()  # units from rows that are yet unseen would give them away
    weights = prior.on(variables)
    chosen: Likelihood
    if likelihood is None:
        of_numbers = BGe if variables.is_continuous else ConditionalGaussian
        built_in = BDeu if variables.is_categorical else of_numbers
        chosen = built_in.without_rows(variables, float(prior.ess))
    elif prior.ess != 1:
        raise CausalOEDError(
            "The prior's ess belongs to the built-in scores, and your likelihood would ignore it. "
            "Leave one of the two out."
        )
    else:
        chosen = UserLikelihood.adopt(likelihood, variables, weights)
    if model == "changed-mechanism":
        chosen = ChangedMechanism(chosen, chosen)
    return FamilyScores(chosen, weights)
