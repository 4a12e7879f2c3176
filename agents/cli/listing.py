"""`causal-oed list`."""

from agents.cli.terminal import print_table, say
from agents.registry import AGENTS
from causal_oed_env.scenarios import SCENARIOS


def list_everything() -> None:
    """Name the scenarios and the agents."""
    scenarios = [(each.label, each.id, each.summary) for each in SCENARIOS]
    print_table(["scenario", "Gymnasium id", "world"], scenarios, n_left=3)
    say()
    agents = [(name, entry.summary) for name, entry in AGENTS.items()]
    print_table(["agent", "chooses by"], agents, n_left=2)
