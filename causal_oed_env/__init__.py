"""A Gymnasium environment for choosing the experiments that reveal causal structure.

Importing the package registers the `CausalOED/...` ids.
"""

from causal_oed_env.belief import Belief
from causal_oed_env.criteria.queries import Query
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.design.options import Design
from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.moved import keep_moved_names
from causal_oed_env.observations import Observation, observe
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.inference import infer
from causal_oed_env.posterior.sampling.mcmc.engine import Mcmc
from causal_oed_env.posterior.sampling.mcmc_dp.engine import McmcDP
from causal_oed_env.scenarios.registry import register_scenarios
from causal_oed_env.scores.prior import Prior
from causal_oed_env.support.errors import CausalOEDError, CausalOEDWarning
from causal_oed_env.vector import ParallelEnvs
from causal_oed_env.worlds.gaussian import GaussianNetwork
from causal_oed_env.worlds.imperfect import Imperfection
from causal_oed_env.worlds.network import CausalNetwork
from causal_oed_env.worlds.random_networks import RandomGaussianNetworks, RandomNetworks
from causal_oed_env.worlds.recording import Recording

__all__ = [
    "Belief",
    "CausalNetwork",
    "CausalOEDEnv",
    "CausalOEDError",
    "CausalOEDWarning",
    "Dataset",
    "Design",
    "Experiment",
    "GaussianNetwork",
    "Imperfection",
    "Mcmc",
    "McmcDP",
    "Observation",
    "ParallelEnvs",
    "Posterior",
    "Prior",
    "Query",
    "RandomGaussianNetworks",
    "RandomNetworks",
    "Recording",
    "infer",
    "observe",
]

keep_moved_names()
register_scenarios()
