import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

HEAVY = {"torch", "pandas", "matplotlib", "networkx", "joblib"}
# Each may import only those before it.
LAYERS = ["graphs", "data", "worlds", "posterior", "design", "belief", "env", "scenarios", "vector"]


def imports():
    """Every module's imports, those inside functions too."""
    paths = [
        path for package in ("causal_oed_env", "agents") for path in (ROOT / package).rglob("*.py")
    ]
    names = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in paths
    }
    found = {name: set() for name in names}
    for name, path in names.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found[name].update(each.name for each in node.names)
            elif isinstance(node, ast.ImportFrom):
                full = (f"{node.module}.{each.name}" for each in node.names)
                found[name].update(each if each in names else node.module for each in full)
    return found


def test_there_is_no_cycle():
    order = list(TopologicalSorter(imports()).static_order())
    assert order.index("causal_oed_env") < order.index("agents")


def test_imports_run_one_way():
    def layer(module):
        package, part, *_ = *module.split("."), ""
        return LAYERS.index(part) if package == "causal_oed_env" and part in LAYERS else None

    for module, used in imports().items():
        packages = {each.split(".")[0] for each in used}
        assert module.startswith("agents") or "agents" not in packages, module
        learning = packages & {"torch", "stable_baselines3", "sb3_contrib"}
        assert module.startswith("agents.learned") or not learning, module
        if layer(module) is not None:
            assert all((layer(each) or 0) <= layer(module) for each in used), module


@pytest.mark.parametrize(
    ("module", "unwanted"), [("causal_oed_env", {"agents", *HEAVY}), ("agents.cli", HEAVY)]
)
def test_importing_loads_nothing_heavy(module, unwanted):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert module in loaded
    assert not unwanted.intersection(loaded)
