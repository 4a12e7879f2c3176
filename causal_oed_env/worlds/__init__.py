"""Worlds: what answers an experiment with rows."""

from causal_oed_env.worlds.builtin import BUILTIN_NETWORKS, builtin_network
from causal_oed_env.worlds.caasl import CaaslNetworks
from causal_oed_env.worlds.contract import checked_rows
from causal_oed_env.worlds.gaussian import GaussianNetwork
from causal_oed_env.worlds.imperfect import Imperfection
from causal_oed_env.worlds.light_tunnel import (
    LIGHT_TUNNEL_URL,
    LightTunnelDataMissing,
    cached_light_tunnel_path,
    download_light_tunnel,
    light_tunnel_recording,
)
from causal_oed_env.worlds.network import CausalNetwork
from causal_oed_env.worlds.nonlinear import NonlinearNetwork
from causal_oed_env.worlds.random_networks import (
    RandomGaussianNetworks,
    RandomNetworks,
    RandomNonlinearNetworks,
)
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
    "LIGHT_TUNNEL_URL",
    "SACHS_NAMES",
    "SACHS_URL",
    "CaaslNetworks",
    "CausalNetwork",
    "GaussianNetwork",
    "Imperfection",
    "LightTunnelDataMissing",
    "NonlinearNetwork",
    "RandomGaussianNetworks",
    "RandomNetworks",
    "RandomNonlinearNetworks",
    "RecordedRows",
    "Recording",
    "SachsDataMissing",
    "Simulator",
    "World",
    "WorldSource",
    "builtin_network",
    "cached_light_tunnel_path",
    "cached_sachs_path",
    "checked_rows",
    "download_light_tunnel",
    "download_sachs",
    "light_tunnel_recording",
    "sachs_recording",
]
