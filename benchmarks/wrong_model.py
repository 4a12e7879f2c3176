"""What a wrong model of the interventions costs each policy, and the real Sachs data under both.

`python -m benchmarks.wrong_model [PATH of the Sachs data]`
"""

import sys
from collections.abc import Iterator

from agents.study import Arm, run_study
from agents.study.curves import areas
from agents.study.intervals import paired_difference
from benchmarks.measuring import print_table
from causal_oed_env.scores.models import MODELS

EPISODES = 200
POLICIES = ("mec", "pwc", "random")
WORLDS = {
    "perfect": None,
    "`failure=0.3`": {"failure": 0.3},
    "`push=2`": {"push": 2},
    "`off_target=0.3`": {"off_target": 0.3},
}


def simulated(scenario: str, **settings: object) -> Iterator[tuple[str, ...]]:
    arms = {
        f"{policy} {model}": Arm(policy, model=model) for policy in POLICIES for model in MODELS
    }
    for world, imperfection in WORLDS.items():
        area = areas(run_study(scenario, arms, EPISODES, imperfection=imperfection, **settings))[
            scenario
        ]
        for policy in POLICIES:
            perfect, changed = (area[f"{policy} {model}"] for model in MODELS)
            gap = paired_difference(changed, perfect)
            yield (
                world,
                f"`{policy}`",
                f"{perfect.mean():.2f}",
                f"{changed.mean():.2f}",
                f"{gap:+.2f}",
            )


def recorded(**file: str) -> Iterator[tuple[str, ...]]:
    for model in MODELS:
        results = run_study("sachs-real", "mec", 1, model=model, **file)
        last = results.iloc[-1]
        order, distances = (
            ", ".join(results["action_name"][1:]),
            ", ".join(map(str, results["hamming"])),
        )
        yield (
            f"`{model}`",
            order,
            distances,
            f"{last['tpr']:.2f}",
            f"{last['auroc']:.3f}",
            str(last["sid"]),
        )


if __name__ == "__main__":
    columns = ["policy", "perfect model", "changed mechanism", "difference"]
    print_table(["Random world", *columns], simulated("random"))
    print_table(["Gaussian world", *columns], simulated("gaussian", n_nodes=8, set_to=2))
    file = {"data": sys.argv[1]} if sys.argv[1:] else {}
    print_table(["model", "order of `mec`", "distances", "TPR", "AUROC", "SID"], recorded(**file))
