"""Worlds: what answers an experiment with rows."""

from causal_oed_env.worlds.builtin import BUILTIN_NETWORKS, builtin_network
from causal_oed_env.worlds.gaussian import GaussianNetwork
from causal_oed_env.worlds.imperfect import Imperfection
from causal_oed_env.worlds.network import CausalNetwork
from causal_oed_env.worlds.random_networks import RandomGaussianNetworks, RandomNetworks
from causal_oed_env.worlds.recording import Recording
from causal_oed_env.worlds.sachs import (
    SACHS_NAMES,
    SACHS_URL,
    SachsDataMissing,
    cached_sachs_path,
    download_sachs,
    sachs_recording,
)
from causal_oed_env.worlds.simulator import Simulator
from causal_oed_env.worlds.world import RecordedRows, World, WorldSource

__all__ = [
    "BUILTIN_NETWORKS",
    "SACHS_NAMES",
    "SACHS_URL",
    "CausalNetwork",
    "GaussianNetwork",
    "Imperfection",
    "RandomGaussianNetworks",
    "RandomNetworks",
    "RecordedRows",
    "Recording",
    "SachsDataMissing",
    "Simulator",
    "World",
    "WorldSource",
    "builtin_network",
    "cached_sachs_path",
    "download_sachs",
    "sachs_recording",
]
