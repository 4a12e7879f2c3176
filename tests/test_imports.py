import subprocess
import sys

import pytest

HEAVY = {"torch", "pandas", "matplotlib", "networkx", "joblib"}


@pytest.mark.parametrize(
    ("module", "unwanted"), [("causal_oed_env", {"agents", *HEAVY}), ("agents.cli", HEAVY)]
)
def test_importing_loads_nothing_heavy(module, unwanted):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert module in loaded
    assert not unwanted.intersection(loaded)
