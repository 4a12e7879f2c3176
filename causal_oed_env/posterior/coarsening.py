"""What makes any engine robust: it asks how well the model fits before it trusts the rows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import cast

from causal_oed_env.posterior.base import Posterior
from causal_oed_env.scores.changed_mechanism import without_changed_mechanism
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.robust.coarsened import Coarsened
from causal_oed_env.scores.robust.misfit import splits, total_misfit
from causal_oed_env.support.arrays import Ints
from causal_oed_env.support.errors import muted

_N_GRAPHS = 200
_SAME_POWER = 0.98  # a smaller change is not worth a second run


@dataclass(frozen=True)
class Coarsening:
    """Runs an engine on `Coarsened` scores; and if its graphs fit badly, again on coarser ones."""

    engine: Callable[..., Posterior]

    def __call__(self, scores: FamilyScores, seed: int, *previous: Posterior) -> Posterior:
        trusting = cast(Coarsened, scores.likelihood)
        first = self.engine(scores, seed, *previous)
        whole = without_changed_mechanism(trusting.full)
        misfit = total_misfit(splits(whole, trusting.data, probable_graphs(first)))
        wary = trusting.with_misfit(misfit)
        if wary.power > _SAME_POWER * trusting.power:
            return first
        return self.engine(replace(scores, likelihood=wary), seed, *previous)


def probable_graphs(posterior: Posterior) -> Ints:
    """Graphs to judge the fit by. The draw is fixed, so that an exact posterior needs no seed."""
    with muted():  # rough chains are good enough for this
        return posterior.sample_masks(_N_GRAPHS, 0)
