"""One way in which the rows contradict the model."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """A sign that the plain score does not suit a node's rows.

    Attributes:
        kind: one of these:

            - "shift": `condition` moves the node by more than its parents explain;
            - "slope": in `condition` the node responds otherwise to `parent`;
            - "mechanism": a mechanism for each condition explains the node better than one for all;
            - "shape": the node responds otherwise to low values of `parent` than to high ones;
            - "scale": experiments move it so far that the plain score misjudges its parents;
            - "noise": under the basis score, what its parents leave unexplained is not normal.

        node: the node's name.
        evidence: how strong the sign is, in nats. Chance gives this much about once in e^evidence
            tests or less, if the model is true. It is 0 for "scale", which is no test.
        condition: the condition's name, as in `Dataset.rows_by_condition`.
        compared_with: the condition that it was compared with, along with all that are like that.
        parent: the parent's name.
        state: for the shift of a categorical node, the state whose share changes most.
        change: the size of a shift, in the node's own unit or as a share of the rows; the change
            in a slope, for each unit of the parent; or a node's spread over all rows, in units of
            that within conditions.
    """

    kind: Literal["shift", "slope", "mechanism", "shape", "scale", "noise"]
    node: str
    evidence: float
    condition: str | None = None
    compared_with: str | None = None
    parent: str | None = None
    state: str | None = None
    change: float | None = None

    @property
    def text(self) -> str:
        """The finding as a sentence."""
        node, change = self.node, self.change or 0.0
        if self.kind == "mechanism":
            return f"{node} follows its causes differently from one condition to another."
        if self.kind == "shape":
            return f"{node} responds differently to low and to high values of {self.parent}."
        if self.kind == "noise":
            return f"What the causes of {node} leave unexplained is not normally distributed."
        if self.kind == "scale":
            return (
                f"{node} spreads {change:.0f} times as widely over all rows as within conditions."
            )
        verb = "raises" if change > 0 else "lowers"
        if self.kind == "slope":
            what = f"the slope of {node} on {self.parent} by {abs(change):.3g}"
        elif self.state is None:
            what = f"{node} by {abs(change):.3g}"
        else:
            what = f"the share of {node}={self.state} by {abs(change):.2g}"
        return f"Against {self.compared_with!r}, {self.condition!r} {verb} {what}."
