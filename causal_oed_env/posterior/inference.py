"""From rows to a posterior: the choice of engine and prior."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.errors import CausalOEDError, build, unknown, warn, whole_number
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.exact import ExactPosterior
from causal_oed_env.posterior.mcmc import Mcmc
from causal_oed_env.posterior.mcmc_dp import McmcDP
from causal_oed_env.posterior.models import initial_scores
from causal_oed_env.posterior.order_dp import OrderPosterior
from causal_oed_env.posterior.prior import Prior
from causal_oed_env.posterior.scores import FamilyScores
from causal_oed_env.posterior.tabular import require_table_size


@runtime_checkable
class Engine(Protocol):
    """Turns family scores into a posterior."""

    def check(self, n_nodes: int) -> None:
        """Refuse a problem that is too large."""

    def __call__(
        self, scores: FamilyScores, seed: int, previous: Posterior | None = None
    ) -> Posterior:
        """`previous` is the posterior before the latest rows, for work that can be reused."""


@dataclass(frozen=True)
class _Exact:
    def check(self, n_nodes: int) -> None:
        require_table_size("exact", n_nodes)

    def __call__(self, scores: FamilyScores, seed: int, previous: object = None) -> Posterior:
        return ExactPosterior(scores)


@dataclass(frozen=True)
class _OrderDP:
    def check(self, n_nodes: int) -> None:
        require_table_size("order-dp", n_nodes)

    def __call__(self, scores: FamilyScores, seed: int, previous: object = None) -> Posterior:
        return OrderPosterior(scores, seed)


Method = str | Engine | Mapping[str, Any]  # the last as in {"method": "mcmc", "n_chains": 4}

ENGINES: dict[str, Callable[..., Engine]] = {
    "exact": _Exact,
    "order-dp": _OrderDP,
    "mcmc-dp": McmcDP,
    "mcmc": Mcmc,
}
MOST_NODES_FOR_EXACT = 18  # in "auto"; each further node takes about three times as long


def choose_engine(method: Method, n_nodes: int, **options: Any) -> Engine:
    """The engine of that name, or the one given, if it can take `n_nodes`."""
    if isinstance(method, Mapping):
        options = {**method, **options}
        method = options.pop("method", "auto")
    if isinstance(method, Engine) and not isinstance(method, type) and not options:
        engine = method
    else:
        is_large = n_nodes > MOST_NODES_FOR_EXACT
        name = ("mcmc" if is_large else "exact") if method == "auto" else method
        if not isinstance(name, str) or name not in ENGINES:
            raise unknown("posterior method", method, ["auto", *ENGINES])
        engine = build(ENGINES[name], f"option of the {name} posterior:", options)
    engine.check(n_nodes)
    if method == "auto" and is_large:
        warn(
            f"With {n_nodes} nodes, more than the {MOST_NODES_FOR_EXACT} that 'auto' solves "
            "exactly, the posterior is sampled by 'mcmc' and its values are estimates."
        )
    return engine


def infer(
    data: Dataset,
    method: Method = "auto",
    *,
    prior: Prior | Mapping[str, Any] | None = None,
    model: str = "perfect",
    seed: int = 0,
    **options: Any,
) -> Posterior:
    """The posterior over DAGs given `data`, under the BDeu score, or BGe if it is continuous.

    Args:
        data: the rows, with the nodes that were set in each.
        method: "exact"; "order-dp" for the order-modular prior; "mcmc-dp", the paper's
            sampler; or "mcmc", for up to 64 nodes. "auto" is "exact" up to 18 nodes, and
            beyond that "mcmc", with a warning.
        prior: what is known beforehand. By default every DAG is as likely as any other.
        model: "perfect" if an intervention cuts its target from its parents, or
            "changed-mechanism" if the target keeps them, with other parameters.
        seed: the source of whatever the method estimates.
        options: the sampler's settings, as in `McmcDP` and `Mcmc`.
    """
    if not isinstance(data, Dataset):
        raise CausalOEDError(f"infer takes a Dataset, not a {type(data).__name__}.")
    engine = choose_engine(method, len(data.variables), **options)
    return engine(
        initial_scores(data.variables, prior, model).with_rows(data), whole_number("seed", seed)
    )
