"""A suggestion as one web page, for the laboratory."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from agents.figures import as_svg
from agents.lab.settling import open_directions, settled_by
from agents.lab.wording import error_in_words, with_error
from agents.pages import svg_address, write_page
from causal_oed_env import Dataset
from causal_oed_env.fit import Finding
from causal_oed_env.rendering import GRAPH_LEGEND, draw_graph

_FAINTEST_LINK = 0.1
_MOST_CONDITIONS = 100


def write_report(found: Any, path: Path) -> None:
    """`found` is a `Suggestion`."""
    belief, posterior = found.belief, found.posterior
    data, edges = belief.dataset, posterior.edge_probabilities

    def draw(figure: Figure) -> None:
        draw_graph(figure.subplots(), belief, edges, "")

    growth = math.sqrt(max(len(data.names), 5) / 12)
    findings: tuple[Finding, ...] = found.fit.findings if found.fit else ()
    write_page(
        path,
        "lab/report.html",
        found=found,
        data=data,
        picture=svg_address(as_svg(draw, 8.5 * max(growth, 1), 5 * growth)),
        legend=GRAPH_LEGEND,
        entropy=with_error(posterior.entropy, posterior.entropy_error),
        query_entropy=belief.query and with_error(*belief.uncertainty),
        links=_links(data, edges),
        settled=settled_by(belief),
        has_open_directions=bool(open_directions(edges)),
        has_costs=bool(np.any(belief.costs != 1)),
        score_range=(min(0, *(scores := [each.score for each in found.ranking])), max(scores)),
        error_in_words=error_in_words,
        findings=findings,
        by_cell={(each.condition, each.node): each for each in findings if each.condition},
        conditions=_conditions(data),
        most_lines=_MOST_CONDITIONS,
        notes=belief.gathered[0].notes,
    )


def _links(data: Dataset, edges: np.ndarray) -> list[tuple[str, str, float, float]]:
    """Each pair that may be linked, in its likelier direction, with both probabilities."""
    links = []
    for pair in np.argwhere(np.triu(edges + edges.T > _FAINTEST_LINK)).tolist():
        one, other = max(pair, pair[::-1], key=lambda ends: round(edges[ends[0], ends[1]], 9))
        links.append((data.names[one], data.names[other], edges[one, other], edges[other, one]))
    return sorted(links, key=lambda link: (-round(link[2], 2), -round(link[3], 2)))


def _conditions(data: Dataset) -> list[tuple[str, int, list[str]]]:
    """Each one's name, number of rows and targets."""
    return [
        (name, len(rows), [data.names[node] for node in np.flatnonzero(data.intervened[rows[0]])])
        for name, rows in data.rows_by_condition().items()
    ]
