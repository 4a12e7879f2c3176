"""Variables, experiments and the rows that they yield."""

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables

__all__ = ["Dataset", "Experiment", "Variables"]
