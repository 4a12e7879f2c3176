"""Policies that choose experiments from a `Belief`."""

from agents.as_policy import AgentPolicy
from agents.base import Agent, EstimatingAgent
from agents.lab.advice import suggest
from agents.lab.suggestion import Suggestion
from agents.partition import PartitionAgent
from agents.policy.agent import PolicyAgent
from agents.registry import make_agent, register_agent
from causal_oed_env.criteria import Estimates, partition_entropies

__all__ = [
    "Agent",
    "AgentPolicy",
    "Estimates",
    "EstimatingAgent",
    "PartitionAgent",
    "PolicyAgent",
    "Suggestion",
    "make_agent",
    "partition_entropies",
    "register_agent",
    "suggest",
]
