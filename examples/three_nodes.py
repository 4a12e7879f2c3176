"""Three graphs that observation cannot tell apart, and what setting each node reveals."""

import matplotlib.pyplot as plt
import numpy as np

from causal_oed_env import CausalNetwork, CausalOEDEnv
from causal_oed_env.rendering import GRAPH_LEGEND, draw_diagram

copies = [[0.8, 0.2], [0.2, 0.8]]
network = CausalNetwork(
    states={name: ["off", "on"] for name in "ABC"},
    parents={"B": ["A"], "C": ["B"]},
    tables={"A": [0.5, 0.5], "B": copies, "C": copies},
)
env = CausalOEDEnv(network, n_obs=1000, n_intv=200)


def posterior_after(*nodes):
    env.reset(seed=0)
    for node in nodes:
        env.step(node)
    posterior = env.belief.posterior
    done = f"Set {network.names[nodes[0]]}" if nodes else "Observed"
    return f"{done}: {posterior.entropy:.2f} nats", posterior.edge_probabilities, nodes


chain, fork = np.eye(3, k=1), [[0, 0, 0], [1, 0, 1], [0, 0, 0]]
rows = {
    "Three graphs explain the observations equally well": [
        ("A → B → C, the truth", chain, ()),
        ("A ← B → C", fork, ()),
        ("A ← B ← C", chain.T, ()),
    ],
    "The posterior and its entropy, before and after one experiment": [
        posterior_after(*nodes) for nodes in ([], [0], [1], [2])
    ],
}
figure = plt.figure(figsize=(9, 6.4))
figure.supxlabel(GRAPH_LEGEND, color="dimgray", fontsize=8)
for row, (heading, graphs) in zip(figure.subfigures(2), rows.items(), strict=True):
    row.suptitle(heading, y=0.96, fontweight="bold")
    margins = {"left": 0.02, "right": 0.98, "top": 0.78, "bottom": 0.12}
    panels = row.subplots(1, len(graphs), gridspec_kw=margins)
    for axes, (title, edges, nodes_set) in zip(panels, graphs, strict=True):
        draw_diagram(axes, network.names, edges, nodes_set, title=title)
figure.savefig("three_nodes.png")
print("Wrote three_nodes.png")
