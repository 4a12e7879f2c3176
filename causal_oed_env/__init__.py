"""A Gymnasium environment for choosing the experiments that reveal causal structure.

Importing the package registers the `CausalOED/...` ids.
"""

from causal_oed_env.belief import Belief
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.errors import CausalOEDError
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.inference import infer
from causal_oed_env.scenarios import register_scenarios
from causal_oed_env.worlds.network import CausalNetwork
from causal_oed_env.worlds.random_networks import RandomNetworks

__all__ = [
    "Belief",
    "CausalNetwork",
    "CausalOEDEnv",
    "CausalOEDError",
    "Dataset",
    "Experiment",
    "Posterior",
    "RandomNetworks",
    "infer",
]

register_scenarios()
