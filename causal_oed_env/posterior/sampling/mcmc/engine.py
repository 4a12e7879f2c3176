"""The sampler for large problems: block moves over lists of parent sets that grow as needed."""

from dataclasses import dataclass

from causal_oed_env.graphs.node_sets import require_mask_size
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.sampling.mcmc.posterior import BlockPosterior
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.checks import flag, real_number, whole_number


@dataclass(frozen=True)
class Mcmc:
    """The engine "mcmc" with its settings: a sampler of DAGs, for up to 256 nodes.

    It sets no limit on parents, unless the `Prior` does. Give it to `infer` as `method`, or to an
    environment as `posterior=...`.

    Args:
        precision: the chains run until the standard error of every edge is below this.
        max_sweeps: they also stop once each has made this many sweeps, those of any companions
            included. In a sweep, a node moves about 4 times.
        n_chains: independent chains, which are compared and then pooled.
        tempering: whether each chain has seven hotter companions, which help it between modes at
            eight times the cost. By default it has none, as larger moves usually help more.

    Raises:
        CausalOEDError: if a setting is out of range.
    """

    precision: float = 0.01
    max_sweeps: int = 3000
    n_chains: int = 8
    tempering: bool | None = None

    def __post_init__(self) -> None:
        real_number("precision", self.precision, most=1)
        whole_number("max_sweeps", self.max_sweeps, 10, 1_000_000)
        whole_number("n_chains", self.n_chains, 2, 1000)
        if self.tempering is not None:
            flag("tempering", self.tempering)

    def check(self, n_nodes: int) -> None:
        """Refuse a problem that is too large.

        Args:
            n_nodes: the number of nodes.

        Raises:
            CausalOEDError: if there are more than 256.
        """
        require_mask_size(n_nodes)

    def __call__(
        self, scores: FamilyScores, seed: int, previous: Posterior | None = None
    ) -> BlockPosterior:
        """Make the posterior. Its chains run when a value is first asked for.

        Args:
            scores: the log weight of each family.
            seed: the source of the chains' randomness.
            previous: the posterior before the latest rows. If this engine made it, the chains go on
                from its graphs and its lists of parent sets.

        Returns:
            A `SampledPosterior`.
        """
        return BlockPosterior(scores, self, seed, previous, gives_up=False)
