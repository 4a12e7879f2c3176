"""What a release promises, read from whichever version of the package is imported.

The tests compare today's answers with those in `3e81684/`. That folder was written by running this
file on that commit, and must never be written again by a later one:

    PYTHONPATH=CHECKOUT_OF_THE_RELEASE python tests/release/pinning.py FOLDER SACHS_DATA
"""

import contextlib
import importlib
import inspect
import json
import operator
import pickle
import re
import sys
from pathlib import Path
from pkgutil import resolve_name

import gymnasium as gym
import numpy as np
import typer

import causal_oed_env as core
from agents import PartitionAgent, make_agent, suggest
from agents.cli import app
from agents.study import Arm, run_study

PINNED = Path(__file__).parent / "3e81684"
EXAMPLES = Path(__file__).parents[2] / "examples"

PACKAGES = (
    "causal_oed_env",
    "causal_oed_env.data.tables",
    "agents",
    "agents.study",
    "agents.learned",
)
# The modules that the release's manual mentions, with what it mentions or a user must take there.
MENTIONED = {
    "agents.base": "EstimatingAgent",
    "agents.cli": "main",
    "agents.lab": "",
    "agents.registry": "AGENTS Entry make_agent",
    "causal_oed_env.belief": "Belief",
    "causal_oed_env.data": "",
    "causal_oed_env.design": "",
    "causal_oed_env.env": "CausalOEDEnv",
    "causal_oed_env.graphs": "",
    "causal_oed_env.observations": "observe",
    "causal_oed_env.posterior.base": "Estimate",
    "causal_oed_env.posterior.bge": "BGe",
    "causal_oed_env.posterior.exact": "ExactPosterior",
    "causal_oed_env.posterior.inference": "ENGINES Engine Method choose_engine",
    "causal_oed_env.posterior.information": "Scores",
    "causal_oed_env.posterior.models": "MODELS ChangedMechanism initial_scores",
    "causal_oed_env.posterior.sampled": "Diagnostics SampledPosterior",
    "causal_oed_env.posterior.scores": "FamilyScores Likelihood Trial",
    "causal_oed_env.scenarios": "SCENARIOS SETTINGS Scenario as_scenario find_scenario "
    "make_scenario register_scenarios",
    "causal_oed_env.vector": "ParallelEnvs",
    "causal_oed_env.worlds.builtin": "BUILTIN_NETWORKS builtin_network",
    "causal_oed_env.worlds.simulator": "Simulator",
    "causal_oed_env.worlds.world": "World WorldSource",
}

EXACT_IDS = ("Asia", "Chain", "Tree", "Ten", "Sachs", "SachsReal", "Random", "Gaussian")
SAMPLED_IDS = ("Child", "Insurance", "Alarm")
VARIANTS = {
    "Random, states in batches": {"actions": "node_value", "batch_size": 2, "reward": "hamming"},
    "Random, a budget": {"repeats": True, "costs": [1, 2, 1, 3], "budget": 5, "set_to": 1},
    "Random, a query": {"query": "ancestor(X0, X2)", "observe_scores": ["ds", "ps", "pwc"]},
    "Random, a prior": {"prior": {"max_parents": 1, "required": [("X0", "X1")], "ess": 4}},
    "Random, pushed": {"imperfection": {"push": 2}, "model": "changed-mechanism"},
    "Gaussian, failing": {"imperfection": {"failure": 0.3, "off_target": 0.2}, "set_to": 2.0},
}

TRAINING = {"steps": 384, "envs": 1, "eval_episodes": 2, "n_nodes": 3, "n_obs": 30, "n_intv": 30}
RUNS = (("mlp", "maskable-ppo"), ("mlp", "dqn"), ("equivariant", "maskable-ppo"))
STOPPED_AT = 128


def pinned(name):
    return json.loads((PINNED / f"{name}.json").read_text())


def released_names():
    """`module:name` for each, both where it is exported and where it is defined."""
    names = {f"{module}:{name}" for module, some in MENTIONED.items() for name in some.split()}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            names |= {f"{package.__name__}:{name}", f"{getattr(package, name).__module__}:{name}"}
    return sorted(names | set(MENTIONED))


def parameters(function):
    """Each as "name", "name=default" or "**name", with "*" before the keywords."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    bare = [each.replace(annotation=each.empty) for each in found]
    texts = [re.sub(r"=<function.*", "=<function>", str(each)) for each in bare]
    kinds = [each.kind for each in bare]
    if inspect.Parameter.KEYWORD_ONLY in kinds:
        texts.insert(kinds.index(inspect.Parameter.KEYWORD_ONLY), "*")
    return texts


def interface(thing):
    """The parameters of a function or class under "", and those of each member under its name."""
    if not callable(thing) or not getattr(thing, "__module__", "").startswith(PACKAGES):
        return {}
    found = {"": parameters(thing)}
    ours = [each for each in getattr(thing, "__mro__", ()) if each.__module__.startswith(PACKAGES)]
    for kind in ours:
        for name in {*vars(kind), *inspect.get_annotations(kind)}:
            if not name.startswith("_") or name in ("__call__", "__len__", "__getitem__"):
                found[name] = parameters(getattr(thing, name, None))
    return dict(sorted(found.items()))


def specimens():
    """One object of each kind, for the attributes that only an instance has."""
    env = gym.make("CausalOED/Random-v0", n_nodes=3, n_obs=20).unwrapped
    env.reset(seed=0)
    data = env.belief.dataset
    return {
        "env": env,
        "network": env.world,
        "dataset": data,
        "variables": data.variables,
        "gaussian": core.GaussianNetwork([[0, 1], [0, 0]]),
        "recording": core.Recording(data, []),
        "random networks": core.RandomNetworks(),
        "random gaussian networks": core.RandomGaussianNetworks(),
        "parallel": core.ParallelEnvs("random", 1, workers=1),
        "suggestion": suggest(data, "pwc"),
        "arm": Arm("mec"),
        **{method: core.infer(data, method) for method in ("exact", "order-dp", "mcmc-dp", "mcmc")},
        **{name: make_agent(name) for name in ("mec", "lookahead", "bninfo", "fixed", "learned")},
    }


def attributes():
    return {
        label: [name for name in dir(each) if not name.startswith("_")]
        for label, each in specimens().items()
    }


def commands():
    return {
        name: {
            " ".join([*each.opts, *each.secondary_opts]): [
                each.param_type_name,
                each.required,
                each.multiple,
                getattr(each, "is_flag", False),
                each.default,
            ]
            for each in command.params
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def suggestion_keys():
    found = suggest(EXAMPLES / "pathway_later.csv", "pwc").to_dict()
    tables = {key: found[key][0] for key in ("ranking", "likely_edges", "doubtful_edges")}
    return [*found, *(f"{key}.{column}" for key, row in tables.items() for column in row)]


def make(label, sachs_data=None):
    name = label.partition(",")[0]
    settings = {"n_nodes": 4, **VARIANTS[label]} if label in VARIANTS else {}
    return gym.make(
        f"CausalOED/{name}-v0", **settings, **({"data": sachs_data} if sachs_data else {})
    )


def spaces(env):
    boxes = {
        key: [str(box.dtype), [*box.shape], float(box.low.min()), float(box.high.max())]
        for key, box in env.observation_space.items()
    }
    return {"action": repr(env.action_space), **boxes}


def episode(env, seed):
    """A line for each experiment. An array is pinned by its type, its shape and a weighted sum."""
    rng = np.random.default_rng(1)
    observation, info = env.reset(seed=seed)
    lines, outcome = [], {"terminated": False}
    while True:
        line = dict(outcome)
        for source, values in (("observation", observation), ("info", info)):
            for key, value in values.items():
                array = np.asarray(value)
                total = float(array.ravel() @ np.sqrt(np.arange(array.size) + 1.0))
                line[f"{source}.{key} {array.dtype}{[*array.shape]}"] = total
        lines.append(line)
        if outcome["terminated"]:
            return lines
        action = int(rng.choice(np.flatnonzero(info["action_mask"])))
        observation, reward, terminated, truncated, info = env.step(action)
        outcome = {"reward": reward, "terminated": terminated, "truncated": truncated}


def episodes(env):
    """Two seeds, and the episode that follows the second without a seed."""
    return [episode(env, seed) for seed in (0, 7, None)]


def study(out, progress=lambda done, total: None):
    """Every kind of agent, world and setting that a study has to recognise again."""
    named = ("mec", "cs", "ds", "ps", "pwc", "dp", "bninfo", "lookahead", "learned", "random")
    arms = {
        **{name: name for name in named},
        **{f"{name} object": make_agent(name) for name in (*named, "fixed")},
        "targeted": Arm(make_agent("targeted"), query=core.Query.edge(0, 1)),
        "own scheme": PartitionAgent(operator.getitem, 50, "parents(X0)"),
        "options": "mec(n_samples=50)",
        "class": PartitionAgent,
        "prior": Arm("pwc", prior=core.Prior(max_parents=1)),
        "imperfect": Arm("pwc", imperfection=core.Imperfection(failure=0.5)),
        "mcmc": Arm("pwc", posterior=core.Mcmc(max_sweeps=20, n_chains=2)),
        "mcmc-dp": Arm("pwc", posterior=core.McmcDP(n_steps=200, n_chains=2)),
        "experiments": Arm("random", actions=[core.Experiment("first", (0,), (1,), 9)]),
    }
    settings = {"n_obs": 30, "n_intv": 30, "n_exp": 3, "workers": 1, "progress": progress}
    return run_study(core.RandomNetworks(3), arms, 2, out=out, **settings)


def worlds():
    network = core.CausalNetwork.read(EXAMPLES / "pathway.bif")
    table = core.Dataset.read(EXAMPLES / "pathway_later.csv")
    return {
        "id": "CausalOED/Asia-v0",
        "network": network,
        "gaussian": core.GaussianNetwork([[0, 1], [0, 0]]),
        "random-gaussian": core.RandomGaussianNetworks(3),
        "recording": core.Recording(table, network.adjacency),
    }


def study_of(world, out, progress=lambda done, total: None):
    return run_study(world, "pwc", 2, out=out, workers=1, progress=progress, n_exp=2)


def train(policy, algo, out, progress):
    from agents import learned

    return learned.train("random", algo, out=out, policy=policy, progress=progress, **TRAINING)


def policy_scores(policy):
    env = gym.make("CausalOED/Random-v0", n_nodes=3, n_obs=30, n_intv=30).unwrapped
    env.reset(seed=0)
    env.step(1)
    return make_agent(policy).scores(env.belief).tolist()


def settings_to_pickle():
    return [
        core.Prior(max_parents=2),
        core.Query.edge(0, 1),
        core.Mcmc(n_chains=4),
        core.McmcDP(n_steps=500),
        core.CausalOEDError("a message"),
    ]


def stop_at(limit):
    def progress(done, total):
        if done >= limit:
            raise KeyboardInterrupt

    return progress


def write(folder, sachs_data):
    def save(name, content):
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")

    def made(label):
        return make(label, sachs_data if label == "SachsReal" else None)

    folder.mkdir()
    save("names", {name: interface(resolve_name(name)) for name in released_names()})
    save("attributes", attributes())
    save("commands", commands())
    save("suggestion", {"keys": suggestion_keys()})
    save("spaces", {label: spaces(made(label)) for label in (*EXACT_IDS, *SAMPLED_IDS)})
    save("episodes", {label: episodes(made(label)) for label in (*EXACT_IDS, *VARIANTS)})
    (folder / "settings.pickle").write_bytes(pickle.dumps(settings_to_pickle(), 0))
    study(folder / "studies/agents")
    for name, world in worlds().items():
        with contextlib.suppress(KeyboardInterrupt):
            study_of(world, folder / "studies" / name, stop_at(1))
    scores = {"learned": policy_scores("learned")}
    for policy, algo in RUNS:
        out = folder / "training" / f"{policy}-{algo}"
        with contextlib.suppress(KeyboardInterrupt):
            train(policy, algo, out, stop_at(STOPPED_AT + 10))
        scores[out.name] = policy_scores(out)
    save("policy_scores", scores)
    for made_again in [*folder.rglob(".lock"), *folder.rglob("*.png")]:
        made_again.unlink()


if __name__ == "__main__":
    write(Path(sys.argv[1]), sys.argv[2])
