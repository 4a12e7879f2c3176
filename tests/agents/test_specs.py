import pytest

from agents.specs import agent_maker
from causal_oed_env import CausalOEDError

SOURCE = """
class Fixed:
    def __init__(self, action=0):
        self.action = action

    def act(self, belief):
        return self.action

ready = Fixed(2)
"""


def test_options_reach_a_class_and_are_refused_for_a_ready_agent(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(SOURCE)
    assert agent_maker(f"{path}:Fixed(action=1)")(0).act(None) == 1
    assert agent_maker(f"{path}:ready")(0).act(None) == 2
    with pytest.raises(CausalOEDError, match="an agent already, so it cannot take action"):
        agent_maker(f"{path}:ready(action=1)")
