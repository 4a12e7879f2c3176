"""The engine "auto" at the sizes where either the exact engine or the sampler may be quicker."""

from dataclasses import dataclass

from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.exact.dags.engine import ExactPosterior
from causal_oed_env.posterior.sampling.mcmc.engine import Mcmc
from causal_oed_env.posterior.sampling.mcmc.posterior import BlockPosterior
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.errors import warn


@dataclass(frozen=True)
class QuickerEngine(Mcmc):
    """It tries the sampler, and turns to the exact engine once that proves slow on these rows.

    Where the chains mix well they need a fraction of the exact engine's time. Where they do not,
    as with few rows or a dense graph, they need more, and their first round shows it. The choice
    rests on that round and not on a clock, so that a seed repeats it.
    """

    _stored_name = "Mcmc"  # what study folders know it by

    def __call__(  # type: ignore[override]
        self, scores: FamilyScores, seed: int, previous: Posterior | None = None
    ) -> Posterior:
        sampled = BlockPosterior(scores, self, seed, previous, gives_up=True)
        if not sampled.is_precise:
            return ExactPosterior(scores)
        if previous is None or previous.method != sampled.method:
            warn_of_estimates(len(scores.variables))
        return sampled


def warn_of_estimates(n_nodes: int) -> None:
    warn(
        f"With {n_nodes} nodes the posterior is sampled by 'mcmc', and its values are estimates. "
        "The method 'exact' takes up to 20 nodes."
    )
