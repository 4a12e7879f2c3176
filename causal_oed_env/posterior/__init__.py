"""The posterior over DAGs, and the engines that compute it from family scores."""

from causal_oed_env.posterior.base import MAX_SAMPLES, Estimate, Posterior
from causal_oed_env.posterior.exact.dags.engine import ExactPosterior
from causal_oed_env.posterior.exact.order_dp.engine import OrderPosterior
from causal_oed_env.posterior.exact.tabular import require_table_size
from causal_oed_env.posterior.inference import ENGINES, Engine, Method, infer
from causal_oed_env.posterior.sampling.mcmc.engine import Mcmc
from causal_oed_env.posterior.sampling.mcmc_dp.engine import McmcDP
from causal_oed_env.posterior.sampling.sampled import Diagnostics, SampledPosterior
from causal_oed_env.posterior.weights import FamilyWeights

__all__ = [
    "ENGINES",
    "MAX_SAMPLES",
    "Diagnostics",
    "Engine",
    "Estimate",
    "ExactPosterior",
    "FamilyWeights",
    "Mcmc",
    "McmcDP",
    "Method",
    "OrderPosterior",
    "Posterior",
    "SampledPosterior",
    "infer",
    "require_table_size",
]
