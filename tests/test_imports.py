"""The layout: what may import what, and that a name means one thing."""

import ast
import importlib
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

HEAVY = {"torch", "pandas", "matplotlib", "networkx", "joblib", "rdata"}
# The parts of each package, from the bottom up. A part imports only from earlier entries, so parts
# that share an entry do not know of each other.
LAYERS = {
    "causal_oed_env": [
        *("support moved", "graphs", "data", "worlds scores", "posterior", "criteria design fit"),
        *(
            "belief conventions",
            "metrics observations",
            "prospects rewards rendering wrappers",
            "env",
            "scenarios",
            "vector",
        ),
    ],
    "causal_oed_env.data": ["conditions variables", "experiment tables", "dataset"],
    "causal_oed_env.data.tables": [
        *("limits notes options", "cells", "formats rows columns", "folders", "settings"),
        *("graph_nodes roles values", "reading edges writing"),
    ],
    "causal_oed_env.worlds.formats": [
        *("decoding node_names outline recognition", "bif_syntax net_syntax xml_tree", "net_order"),
        *("r_objects", "bif bn_fit net pgmpy_json pgmpy_models writers xdsl xmlbif", "files"),
    ],
    "causal_oed_env.scores": [
        *("whole_models", "additive likelihood prior"),
        *("bdeu bge changed_mechanism spot_checks", "basis mixed robust", "workload"),
        *("family_scores user_likelihood", "models searching"),
    ],
    "causal_oed_env.scores.basis": ["coverage model", "draws families", "predictive", "likelihood"],
    "causal_oed_env.scores.mixed": [
        *("columns", "scatter", "set_terms", "tally", "mechanisms mixed_models"),
        *("predictive", "likelihood"),
    ],
    "causal_oed_env.prospects": [
        "curves forecast offers",
        "columns regressions",
        "counts moments",
        "summary",
        "arrays",
    ],
    "causal_oed_env.vector": ["returns", "batch", "share", "processes", "parallel"],
    "causal_oed_env.vector.batch": [
        "dense_counts schedules work",
        "categorical continuous",
        "episodes",
    ],
    "causal_oed_env.posterior": [
        "weights",
        "base",
        "coarsening exact",
        "sampling",
        "auto",
        "inference",
    ],
    "causal_oed_env.posterior.exact": [
        *("parent_sums", "order_sums parent_draws", "table_weights", "tabular", "dags order_dp"),
    ],
    "causal_oed_env.posterior.sampling.mcmc": [
        *("contexts differences known_sets neighbours rounds scaled", "pools small_dags orders"),
        *("block_moves blocks family_lists large_sets", "chains guides starts"),
        *("normalizer unlisted", "ensemble listed_weights", "run", "posterior", "engine"),
    ],
    "causal_oed_env.posterior.sampling": ["sampled", "mcmc mcmc_dp"],
    "agents.field": ["best_graph outcomes simulating", "reweighting", "abcd ait cbed opt_single"],
}

PATHS = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("causal_oed_env", "agents")
    for path in (ROOT / package).rglob("*.py")
}
TREES = {module: ast.parse(path.read_text(encoding="utf-8")) for module, path in PATHS.items()}


def imported(module):
    """Pairs of a module and a name taken from it, if any; inside functions too."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from ((each.name, None) for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            for each in node.names:
                full = f"{node.module}.{each.name}"
                yield (full, None) if full in PATHS else (node.module, each.name)


IMPORTS = {module: {source for source, _ in imported(module)} for module in PATHS}


def test_there_is_no_cycle():
    order = list(TopologicalSorter(IMPORTS).static_order())
    assert order.index("causal_oed_env") < order.index("agents")


def test_the_core_knows_no_agent_and_only_training_knows_torch():
    for module, used in IMPORTS.items():
        packages = {each.split(".")[0] for each in used}
        assert module.startswith("agents") or "agents" not in packages, module
        learning = packages & {"torch", "stable_baselines3", "sb3_contrib"}
        assert module.startswith("agents.learned.rl") or not learning, module


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    def part(module):
        is_inside = module.startswith(f"{package}.")
        return module.removeprefix(f"{package}.").split(".")[0] if is_inside else None

    height = {name: k for k, layer in enumerate(LAYERS[package]) for name in layer.split()}
    assert set(map(part, PATHS)) - {None} == set(height)
    for module in filter(part, PATHS):
        for used in filter(part, IMPORTS[module]):
            is_below = height[part(used)] < height[part(module)]
            assert is_below or part(used) == part(module), f"{module} imports {used}"


def test_agents_use_only_what_the_cores_packages_export():
    taken = {
        (module, source, name)
        for module in PATHS
        for source, name in imported(module)
        if module.startswith("agents") and source.startswith("causal_oed_env")
    }
    assert taken
    for module, source, name in taken:
        assert PATHS[source].name == "__init__.py", f"{module} reaches into {source}"
        assert name in importlib.import_module(source).__all__, f"{module} takes {source}.{name}"


def test_no_module_takes_a_path_that_has_moved():
    ours = {each for used in IMPORTS.values() for each in used if each.split(".")[0] in PATHS}
    assert ours <= set(PATHS)


def test_no_caller_asks_for_the_class_of_an_engine_a_scheme_or_a_world():
    homes = ("causal_oed_env.posterior.", "causal_oed_env.worlds.", "causal_oed_env.criteria.part")
    classes = {
        node.name
        for module, tree in TREES.items()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and module.startswith(homes) and "formats" not in module
    }
    assert {"ExactPosterior", "Engine", "Recording", "Scheme"} <= classes
    for module, tree in TREES.items():
        for node in ast.walk(tree):
            is_test = getattr(getattr(node, "func", None), "id", "") in ("isinstance", "issubclass")
            if is_test or isinstance(node, ast.Compare | ast.MatchClass):
                names = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
                assert not names & classes, f"{module}, line {node.lineno}"


def test_a_public_name_is_defined_once():
    homes = defaultdict(list)
    for module, tree in TREES.items():
        for node in tree.body:
            names = [getattr(node, "name", "_")]
            if isinstance(node, ast.Assign):
                parts = [
                    each for target in node.targets for each in getattr(target, "elts", [target])
                ]
                names = [each.id for each in parts if isinstance(each, ast.Name)]
            for name in names:
                homes[name].append(module)
    repeated = {name for name, found in homes.items() if len(found) > 1 and name[0] != "_"}
    # A command is named after the function that it calls, and each format has its version.
    assert repeated == {"reproduce", "suggest", "train", "FORMAT_VERSION"}


@pytest.mark.parametrize(
    ("module", "unwanted"), [("causal_oed_env", {"agents", *HEAVY}), ("agents.cli", HEAVY)]
)
def test_importing_loads_nothing_heavy(module, unwanted):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert module in loaded
    assert not unwanted.intersection(loaded)
