"""From rows to a posterior: the choice of engine."""

from collections.abc import Callable

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.errors import CausalOEDError, unknown, whole_number
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.bdeu import BDeu
from causal_oed_env.posterior.exact import ExactPosterior
from causal_oed_env.posterior.order_dp import OrderPosterior
from causal_oed_env.posterior.scores import FamilyScores
from causal_oed_env.posterior.tabular import require_table_size

Engine = Callable[[FamilyScores, int], Posterior]


def _exact(scores: FamilyScores, seed: int) -> Posterior:
    return ExactPosterior(scores)


ENGINES: dict[str, Engine] = {"exact": _exact, "order-dp": OrderPosterior}


def choose_engine(method: str, n_nodes: int) -> Engine:
    """The engine of that name, if it can take `n_nodes`."""
    name = "exact" if method == "auto" else method
    if not isinstance(name, str) or name not in ENGINES:
        raise unknown("posterior method", method, ["auto", *ENGINES])
    require_table_size(name, n_nodes)
    return ENGINES[name]


def infer(data: Dataset, method: str = "auto", *, seed: int = 0) -> Posterior:
    """The posterior over DAGs given `data`, under the BDeu score.

    Args:
        data: the rows, with the nodes that were set in each.
        method: "exact", or "order-dp" for the order-modular prior. "auto" is "exact".
        seed: the source of whatever the method estimates.
    """
    if not isinstance(data, Dataset):
        raise CausalOEDError(f"infer takes a Dataset, not a {type(data).__name__}.")
    engine = choose_engine(method, len(data.variables))
    return engine(BDeu.without_rows(data.variables).with_rows(data), whole_number("seed", seed))
