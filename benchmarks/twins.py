"""Whether a result on Asia or Sachs is that of a policy, or the luck of one graph.

`python -m benchmarks.twins FOLDER` resumes from the folder. A *twin* has another graph of the
same equivalence class, and the same distribution of observed rows. So a policy cannot tell which
twin it is in until it intervenes.
"""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from agents.cli.progress import progress_bar
from agents.study import run_study
from agents.study.curves import areas
from agents.study.intervals import paired_ratio
from benchmarks.leaderboard import FIRST_SEED, ROWS
from benchmarks.measuring import print_table
from causal_oed_env import CausalNetwork
from causal_oed_env.scenarios import as_scenario
from causal_oed_env.support import Floats
from causal_oed_env.worlds import WorldSource, builtin_network

EPISODES = 300
ARMS = {
    name: arm
    for name, arm in ROWS.items()
    if name == "mec" or name.startswith("learned") or name.endswith("chosen state")
}

Graph = tuple[frozenset[int], ...]  # each node's parents


class Twins:
    """Draws evenly from a network's twins, of which it is one itself."""

    def __init__(self, network: CausalNetwork) -> None:
        self.variables, self._states = network.variables, network.states
        families = zip(network.tables, network.parents, strict=True)
        factors = [x for node, (t, ps) in enumerate(families) for x in (t, [*ps, node])]
        self._joint = np.einsum(*factors, [*range(len(network.names))])
        self.graphs = equivalent_graphs(tuple(map(frozenset, network.parents)))

    def draw(self, rng: np.random.Generator) -> CausalNetwork:
        graph, names = self.graphs[rng.integers(len(self.graphs))], self.variables.names
        parents = {name: sorted(own) for name, own in zip(names, graph, strict=True)}
        return CausalNetwork(
            dict(zip(names, self._states, strict=True)),
            {name: [names[each] for each in own] for name, own in parents.items()},
            {name: self._table(node, parents[name]) for node, name in enumerate(names)},
        )

    def _table(self, node: int, parents: list[int]) -> Floats:
        family = np.einsum(self._joint, [*range(self._joint.ndim)], [*parents, node])
        return family / family.sum(axis=-1, keepdims=True)


def equivalent_graphs(first: Graph) -> list[Graph]:
    """Reversing edges whose two nodes share all other parents reaches all (Chickering, 1995)."""
    found = [first]
    for graph in found:
        for child, parents in enumerate(graph):
            for parent in sorted(each for each in parents if graph[each] == parents - {each}):
                changed = {child: parents - {parent}, parent: graph[parent] | {child}}
                other = tuple(changed.get(node, own) for node, own in enumerate(graph))
                if other not in found:
                    found.append(other)
    return found


def ratios(world: WorldSource, settings: Mapping[str, Any], folder: Path) -> list[str]:
    with progress_bar(folder.name) as progress:
        running = {"seed": FIRST_SEED, "out": folder, "progress": progress}
        area = areas(run_study(world, ARMS, EPISODES, **running, **settings)).droplevel(0)
    return [f"{paired_ratio([area[each]], [area['mec']]):.2f}" for each in [*ARMS][1:]]


def main(folder: Path) -> None:
    columns = {}
    for name in ("asia", "sachs"):
        network, settings = builtin_network(name), as_scenario(name).settings
        twins = Twins(network)
        for label, world in ((name.title(), network), (f"its {len(twins.graphs)} twins", twins)):
            columns[label] = ratios(world, settings, folder / label)
    print_table(["area over MEC's", *columns], zip([*ARMS][1:], *columns.values(), strict=True))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
