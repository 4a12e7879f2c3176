"""Wrappers that give the observation another form. None of them reads the truth."""

from causal_oed_env.wrappers.graph_features import FEATURE_COLUMNS, features
from causal_oed_env.wrappers.observe_features import ObserveFeatures
from causal_oed_env.wrappers.observe_mask import ObserveMask

__all__ = ["FEATURE_COLUMNS", "ObserveFeatures", "ObserveMask", "features"]
