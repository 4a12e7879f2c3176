"""Scenarios: named worlds with their settings, registered with Gymnasium."""

from causal_oed_env.env import SETTINGS
from causal_oed_env.scenarios.builtin import SCENARIOS
from causal_oed_env.scenarios.registry import (
    as_scenario,
    find_scenario,
    make_scenario,
    register_scenario,
    register_scenarios,
)
from causal_oed_env.scenarios.scenario import Scenario

__all__ = [
    "SCENARIOS",
    "SETTINGS",
    "Scenario",
    "as_scenario",
    "find_scenario",
    "make_scenario",
    "register_scenario",
    "register_scenarios",
]
