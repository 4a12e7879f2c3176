"""The nodes of a known graph, which may be more than the table has."""

import difflib
import re
from collections.abc import Collection, Iterable

import numpy as np

from causal_oed_env.data.tables.cells.spelling import (
    Names,
    folded,
    one_slip_apart,
    shown,
    shown_all,
)
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.errors import CausalOEDError, unknown

_MOST_SHOWN = 40


class GraphNodes(Names):
    """Numbers the table's nodes first, and further ones as the graph's file mentions them."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__(names)
        self._unmentioned = dict(enumerate(self.names))
        self._further: dict[str, tuple[int, str, int]] = {}  # each one's number, name and first row

    def mention(self, name: str, row: int) -> int:
        if (node := self.find(name)) is not None:
            self._unmentioned.pop(node, None)
            return node
        if not name or folded(name) in self._folded:  # it could be either of two nodes
            return self.index(name, "node", f"Row {row}: ")
        entry = len(self.names) + len(self._further), name, row
        return self._further.setdefault(folded(name), entry)[0]

    def graph_of_table(self, edges: Collection[tuple[int, int]], notes: Notes) -> Bools:
        """The edges between the table's nodes, as [parent, child]."""
        adjacency = np.zeros((len(self.names),) * 2, np.bool_)
        for edge in edges:
            if max(edge) < len(self.names):
                adjacency[edge] = True
        if self._further:
            self._refuse_misspellings()
            notes.warn(" ".join([self._left_out(), *self._lost_links(edges)]))
        return adjacency

    def _refuse_misspellings(self) -> None:
        """A node of the table that the file never mentions may be there under another name."""
        absent = list(self._unmentioned.values())
        further = [(name, row) for _, name, row in self._further.values()]
        suspects = [each for each in further if any(_resembles(each[0], n) for n in absent)]
        if suspects or 2 * len(absent) >= len(self.names):
            name, row = (suspects or further)[0]
            raise CausalOEDError(
                f"Row {row}: {unknown('node', name[:60], self.names)} The graph never mentions "
                f"{shown_all(absent)}, so the name may be misspelt. If it is a further node, give "
                "the graph as a matrix of all nodes, or mention those in rows with a third cell 0."
            )

    def _left_out(self) -> str:
        further = [name for _, name, _ in self._further.values()]
        text = (
            f"The graph's nodes {shown_all(further, _MOST_SHOWN)} are not in the table, and are "
            "left out with their edges."
        )
        slips = [
            f"{shown(name)} for {shown(own)}"
            for name in further
            for own in self.names
            if len(own) > 2 and _differ_in_letters(name, own) and one_slip_apart(name, own)
        ]
        if slips:
            text += f" Check that none is a slip, such as {' or '.join(slips[:3])}."
        if absent := list(self._unmentioned.values()):
            text += f" The graph never mentions {shown_all(absent)}, so check the spelling."
        return text

    def _lost_links(self, edges: Collection[tuple[int, int]]) -> list[str]:
        """Where nodes that are left out make kept ones depend on each other."""
        import networkx as nx

        n_kept = len(self.names)
        downwards = nx.DiGraph([edge for edge in edges if edge[0] >= n_kept])
        upwards = nx.DiGraph([edge[::-1] for edge in edges if edge[1] >= n_kept])

        def kept_from(graph: nx.DiGraph, node: int) -> list[str]:
            reached = {node, *nx.descendants(graph, node)} if node in graph else {node}
            return [self.names[each] for each in sorted(reached) if each < n_kept]

        links = []
        for node, name, _ in self._further.values():
            causes, effects = kept_from(upwards, node), kept_from(downwards, node)
            if len(effects) > 1 and sum(bool(kept_from(downwards, n)) for n in downwards[node]) > 1:
                links.append(f"{shown(name)} is a common cause of {shown_all(effects)}.")
            if causes and effects and len({*causes, *effects}) > 1:
                links.append(
                    f"{shown(name)} is a mediator from {shown_all(causes)} to {shown_all(effects)}."
                )
        if not links:
            return ["None is a common cause or a mediator of the table's nodes."]
        more = [f"There are {len(links) - _MOST_SHOWN} more."] * (len(links) > _MOST_SHOWN)
        return [*links[:_MOST_SHOWN], *more, "Edges that stand in for these paths count as false."]


def _resembles(name: str, own: str) -> bool:
    first, second = (re.sub(r"[\W_]", "", folded(each)) for each in (name, own))
    alike = difflib.SequenceMatcher(None, first, second).ratio() >= 0.6
    alike |= min(len(first), len(second)) > 1 and one_slip_apart(first, second)
    return first == second or (alike and _differ_in_letters(first, second))


def _differ_in_letters(first: str, second: str) -> bool:
    """X1 and X2 are two nodes of a series."""
    return re.sub(r"\d", "", folded(first)) != re.sub(r"\d", "", folded(second))
