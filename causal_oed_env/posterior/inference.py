"""From rows to a posterior: the choice of engine and prior."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol, runtime_checkable

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.graphs.node_sets import MAX_TABLE_NODES
from causal_oed_env.posterior.auto import QuickerEngine, warn_of_estimates
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.coarsening import Coarsening
from causal_oed_env.posterior.exact.dags.engine import Exact
from causal_oed_env.posterior.exact.order_dp.engine import OrderDP
from causal_oed_env.posterior.sampling.mcmc.engine import Mcmc
from causal_oed_env.posterior.sampling.mcmc_dp.engine import McmcDP
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.likelihood import Likelihood, Score
from causal_oed_env.scores.models import initial_scores
from causal_oed_env.scores.prior import Prior
from causal_oed_env.scores.robust.coarsened import Coarsened
from causal_oed_env.support.checks import accepts, build, require_members, whole_number
from causal_oed_env.support.errors import CausalOEDError, unknown


@runtime_checkable
class Engine(Protocol):
    """Turns family scores into a posterior. Any object with these two methods is an engine."""

    def check(self, n_nodes: int) -> None:
        """Refuse a problem that is too large, before any work is done.

        Args:
            n_nodes: the number of nodes.

        Raises:
            CausalOEDError: if there are too many.
        """

    def __call__(
        self, scores: FamilyScores, seed: int, previous: Posterior | None = None
    ) -> Posterior:
        """Make the posterior.

        Args:
            scores: the log weight of each family, likelihood times prior.
            seed: the source of any randomness.
            previous: in an episode, the posterior before the latest rows, for reusing its work.

        Returns:
            The distribution in which a DAG weighs the product of its families' weights.
        """


Method = str | Engine | Mapping[str, Any]  # the last as in {"method": "mcmc", "n_chains": 4}

ENGINES: dict[str, Callable[..., Engine]] = {
    "exact": Exact,
    "order-dp": OrderDP,
    "mcmc-dp": McmcDP,
    "mcmc": Mcmc,
}
MOST_NODES_FOR_EXACT = 18  # up to which "auto" is always exact, which then takes about 2 s or less


def choose_engine(method: Method, n_nodes: int, **options: Any) -> Engine:
    """The engine of that name, or the one given, if it can take `n_nodes`."""
    if isinstance(method, Mapping):
        options = {**method, **options}
        method = options.pop("method", "auto")
    if callable(method) or hasattr(method, "check"):
        engine = _own_engine(method, options)
    else:
        is_large = n_nodes > MOST_NODES_FOR_EXACT
        if method == "auto" and is_large and n_nodes <= MAX_TABLE_NODES and not options:
            return QuickerEngine()
        name = ("mcmc" if is_large else "exact") if method == "auto" else method
        if not isinstance(name, str) or name not in ENGINES:
            raise unknown("posterior method", method, ["auto", *ENGINES])
        engine = build(ENGINES[name], f"option of the {name} posterior:", options)
    engine.check(n_nodes)
    if method == "auto" and is_large:
        warn_of_estimates(n_nodes)
    return engine


def engine_like(posterior: Posterior, method: Method) -> Callable[..., Posterior]:
    """What made it, given the method that was asked for. A posterior knows a built-in's name."""
    if isinstance(method, str) and posterior.method in ENGINES:
        method = posterior.method
    engine = method if callable(method) else choose_engine(method, len(posterior.names))
    return engine_for(posterior.scores, engine)


def engine_for(scores: FamilyScores, engine: Callable[..., Posterior]) -> Callable[..., Posterior]:
    """With `Coarsening` around it, if the scores are those of a robust posterior."""
    return Coarsening(engine) if isinstance(scores.likelihood, Coarsened) else engine


def _own_engine(given: Any, options: Mapping[str, Any]) -> Engine:
    call = "__call__(scores, seed, previous=None)"
    require_members(
        given, "An engine", "check(n_nodes)", call, advice="A score goes to likelihood=."
    )
    if not accepts(given, 2):
        raise CausalOEDError(f"An engine needs {call}, as the first posterior has no previous one.")
    if options:
        raise CausalOEDError(
            "An engine that is given as an object holds its own settings. Give "
            f"{', '.join(options)} to its class instead."
        )
    return given


def infer(
    data: Dataset,
    method: Method = "auto",
    *,
    likelihood: str | Score | Likelihood | None = None,
    prior: Prior | Mapping[str, Any] | None = None,
    model: str = "perfect",
    robust: bool = False,
    seed: int = 0,
    **options: Any,
) -> Posterior:
    """Compute the posterior over DAGs: how probable each causal graph is, given the rows.

    Args:
        data: the rows, with the nodes that were set in each.
        method: "exact"; "order-dp", with the prior of `OrderPosterior`; "mcmc-dp", the sampler
            of Eaton and Murphy (2007); or "mcmc", for up to 256 nodes where the others take 20.
            "auto" is "exact" up to 18 nodes, and "mcmc" from 21, with a warning. In between it is
            whichever is quicker on these rows. It may also be an `Engine`.
        likelihood: by default `BDeu` for categories, `BGe` for measurements, and
            `ConditionalGaussian` for both. "basis" lets a measurement be a sum of curves in its
            parents. A score of your own is a function `score(data, node, parents)` that returns a
            log marginal likelihood, or a `Likelihood`.
        prior: what is known beforehand. By default every DAG is as likely as any other.
        model: "perfect" if an intervention cuts its target from its parents, or
            "changed-mechanism" if the target keeps them, with other parameters.
        robust: allow for a model that is not quite right, as with real data. Conditions may then
            shift nodes that they were not aimed at, the prior expects few edges, and the rows
            count for less the worse the model fits them. `check_fit` says whether that is needed.
        seed: the source of whatever the method estimates.
        options: the sampler's settings, as in `McmcDP` and `Mcmc`.

    Returns:
        The posterior. It computes each quantity when that is first asked for.

    Raises:
        CausalOEDError: if an argument is wrong, or the method cannot take so many nodes.
    """
    if not isinstance(data, Dataset):
        raise CausalOEDError(f"infer takes a Dataset, not a {type(data).__name__}.")
    engine = choose_engine(method, len(data.variables), **options)
    scores = initial_scores(data.variables, prior, model, likelihood, robust).with_rows(data)
    return engine_for(scores, engine)(scores, whole_number("seed", seed))
