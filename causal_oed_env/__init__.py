"""A Gymnasium environment for choosing the experiments that reveal causal structure.

Importing the package registers the `CausalOED/...` ids.
"""

from causal_oed_env.belief import Belief
from causal_oed_env.conventions import action_space
from causal_oed_env.criteria.queries import Query
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.design.options import Design
from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.fit import check_fit
from causal_oed_env.moved import keep_moved_names
from causal_oed_env.observations import Observation, observation_space, observe
from causal_oed_env.posterior.base import Estimate, Posterior
from causal_oed_env.posterior.inference import Engine, infer
from causal_oed_env.posterior.sampling.mcmc.engine import Mcmc
from causal_oed_env.posterior.sampling.mcmc_dp.engine import McmcDP
from causal_oed_env.scenarios.registry import register_scenario, register_scenarios
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.scores.prior import Prior
from causal_oed_env.support.errors import CausalOEDError, CausalOEDWarning
from causal_oed_env.vector import ParallelEnvs
from causal_oed_env.worlds.gaussian import GaussianNetwork
from causal_oed_env.worlds.imperfect import Imperfection
from causal_oed_env.worlds.network import CausalNetwork
from causal_oed_env.worlds.nonlinear import NonlinearNetwork
from causal_oed_env.worlds.random_networks import (
    RandomGaussianNetworks,
    RandomNetworks,
    RandomNonlinearNetworks,
)
from causal_oed_env.worlds.recording import Recording
from causal_oed_env.worlds.simulator import Simulator
from causal_oed_env.worlds.world import World, WorldSource

__all__ = [
    "Belief",
    "CausalNetwork",
    "CausalOEDEnv",
    "CausalOEDError",
    "CausalOEDWarning",
    "Dataset",
    "Design",
    "Engine",
    "Estimate",
    "Experiment",
    "GaussianNetwork",
    "Imperfection",
    "Likelihood",
    "Mcmc",
    "McmcDP",
    "NonlinearNetwork",
    "Observation",
    "ParallelEnvs",
    "Posterior",
    "Prior",
    "Query",
    "RandomGaussianNetworks",
    "RandomNetworks",
    "RandomNonlinearNetworks",
    "Recording",
    "Simulator",
    "Variables",
    "World",
    "WorldSource",
    "action_space",
    "check_fit",
    "infer",
    "observation_space",
    "observe",
    "register_scenario",
]

keep_moved_names()
register_scenarios()
