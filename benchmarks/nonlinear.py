"""How far from the truth BGe and the basis score end, on the same rows of the same worlds.

`python -m benchmarks.nonlinear`
"""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from agents.study.intervals import paired_difference, paired_ratio
from benchmarks.measuring import print_table
from causal_oed_env import (
    CausalOEDEnv,
    RandomGaussianNetworks,
    RandomNonlinearNetworks,
    WorldSource,
    infer,
)
from causal_oed_env.scenarios import find_scenario

SEEDS = range(300)  # the score's constants were chosen on seeds from 1,000,000 up
WORLDS: dict[str, WorldSource] = {
    **{
        f"{mechanism}, {noise}": RandomNonlinearNetworks(mechanism=mechanism, noise_kind=noise)
        for mechanism, noise in product(("net", "gp"), ("gaussian", "student"))
    },
    "linear, gaussian": RandomGaussianNetworks(7, standardize=True),
}


def outcomes(world: WorldSource) -> Iterator[tuple[str, int, int, int, int]]:
    """After random experiments: the distance, the edges above 0.99, and the true ones of those."""
    env = CausalOEDEnv(world, **find_scenario("nonlinear").settings)
    for seed in SEEDS:
        env.reset(seed=seed)
        for action in np.random.default_rng(seed).permutation(len(env.experiments)):
            if env.step(action)[2]:
                break
        truth = env.world.adjacency
        for score, posterior in ("BGe", infer(env.belief.dataset)), ("basis", env.belief.posterior):
            is_sure = posterior.edge_probabilities > 0.99
            distance = (posterior.median_graph != truth).sum()
            yield score, seed, distance, is_sure.sum(), truth[is_sure].sum()


@cache
def results(name: str) -> pd.DataFrame:
    columns = ["score", "seed", "distance", "sure", "true"]
    return pd.DataFrame(outcomes(WORLDS[name]), columns=columns).set_index(["score", "seed"])


def cost_of_heavy_tails(mechanism: str) -> tuple[str, str]:
    heavy, normal = (results(f"{mechanism}, {noise}") for noise in ("student", "gaussian"))
    cost = paired_difference(heavy.loc["basis"].distance, normal.loc["basis"].distance)
    return mechanism, f"{cost:.2f}"


def summary(name: str) -> tuple[str, ...]:
    bge, basis = results(name).loc["BGe"], results(name).loc["basis"]
    return (
        name,
        *(f"{each.distance.mean():.2f}" for each in (bge, basis)),
        f"{paired_difference(basis.distance, bge.distance):.2f}",
        f"{paired_ratio([basis.distance], [bge.distance]):.2f}",
        *(f"{each.true.sum() / each.sure.sum():.1%}" for each in (bge, basis)),
    )


if __name__ == "__main__":
    header = ["worlds", "BGe", "basis", "difference", "ratio", "true, BGe", "true, basis"]
    print_table(header, map(summary, WORLDS))
    print_table(["basis", "added by heavy tails"], map(cost_of_heavy_tails, ("net", "gp")))
