"""The choice of likelihood: by the kind of nodes, and by what an intervention is taken to do."""

from collections.abc import Mapping
from typing import Any

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.basis.likelihood import BasisScore
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bge.likelihood import BGe
from causal_oed_env.scores.changed_mechanism import ChangedMechanism
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.likelihood import Likelihood, Score
from causal_oed_env.scores.mixed.likelihood import ConditionalGaussian
from causal_oed_env.scores.prior import Prior
from causal_oed_env.scores.robust.coarsened import Coarsened
from causal_oed_env.scores.robust.own_mechanisms import OwnMechanisms
from causal_oed_env.scores.robust.shifted_means import ShiftedMeans
from causal_oed_env.scores.robust.shifting import Shifting
from causal_oed_env.scores.user_likelihood import UserLikelihood
from causal_oed_env.support.checks import build_from, flag
from causal_oed_env.support.errors import CausalOEDError, unknown

MODELS = ("perfect", "changed-mechanism")
_NAMED_SCORES = {"basis": BasisScore}


def initial_scores(
    variables: Variables,
    prior: Prior | Mapping[str, Any] | None = None,
    model: str = "perfect",
    likelihood: str | Score | Likelihood | None = None,
    robust: bool = False,
) -> FamilyScores:
    """The family scores before any row.

    Args:
        variables: the nodes.
        prior: as in `infer`.
        model: as in `infer`.
        likelihood: as in `infer`.
        robust: allow for shifts between conditions, expect a sparse graph, and limit what the rows
            are worth. Only `infer` and the environment go on to lower that limit by the misfit.

    Returns:
        Scores to which `with_rows` adds rows, and which an engine takes.

    Raises:
        CausalOEDError: if an argument is wrong, or they do not go together.
    """
    if model not in MODELS:
        raise unknown("model", model, MODELS)
    prior = build_from(Prior, "prior", prior)
    variables = variables._for_rows()  # units from rows that are yet unseen would give them away
    weights = prior.on(variables, sparse=flag("robust", robust))
    chosen: Likelihood
    if likelihood is None:
        of_numbers = BGe if variables.is_continuous else ConditionalGaussian
        built_in = BDeu if variables.is_categorical else of_numbers
        chosen = built_in.without_rows(variables, float(prior.ess))
    elif isinstance(likelihood, str):
        if likelihood not in _NAMED_SCORES:
            raise CausalOEDError(
                f"{unknown('likelihood', likelihood, _NAMED_SCORES)} Leave it out (None) for the "
                "default, which is BDeu or BGe. A score of your own must be a function or a "
                "Likelihood."
            )
        chosen = _NAMED_SCORES[likelihood].without_rows(variables, float(prior.ess))
    elif prior.ess != 1:
        raise CausalOEDError(
            "The prior's ess belongs to the built-in scores, and your likelihood would ignore it. "
            "Leave one of the two out."
        )
    else:
        chosen = UserLikelihood.adopt(likelihood, variables, weights)
    no_rows = Dataset._without_rows(variables)
    if robust and type(chosen) is BGe:
        chosen = ShiftedMeans(variables, chosen, no_rows)
    elif robust:
        chosen = OwnMechanisms(variables, chosen, no_rows)
    if model == "changed-mechanism":
        chosen = ChangedMechanism(chosen, chosen)
    return FamilyScores(Coarsened(chosen, no_rows) if robust else chosen, weights)


def plain_model(likelihood: Likelihood) -> Likelihood:
    """What `initial_scores` began with: one mechanism a node. Only its settings are of use, as it
    may lack rows."""
    if isinstance(likelihood, Coarsened):
        return plain_model(likelihood.full)
    if isinstance(likelihood, ChangedMechanism | Shifting):
        return plain_model(likelihood.usual)
    return likelihood
