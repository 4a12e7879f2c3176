"""To and from pgmpy's discrete Bayesian networks."""

from typing import Any

import numpy as np

from causal_oed_env.data.variables import Variables
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.plain import PlainNetwork


def from_model(model: Any) -> PlainNetwork:
    if not (hasattr(model, "cpds") and hasattr(model, "predecessors")):
        raise CausalOEDError(f"Give a pgmpy DiscreteBayesianNetwork, not a {type(model).__name__}.")
    cpds = {cpd.variable: cpd for cpd in model.cpds if hasattr(cpd, "state_names")}
    for node in model:
        if node not in cpds or {*cpds[node].variables[1:]} != {*model.predecessors(node)}:
            raise CausalOEDError(
                f"{node!r} needs a TabularCPD given its parents {[*model.predecessors(node)]}. "
                "Add one, or fit the model."
            )
    states = {node: [*cpds[node].state_names[node]] for node in model}
    variables = Variables.of(states, states.values())
    parents, tables = {}, {}
    for node in model:
        cpd = cpds[node]
        table = np.array(cpd.values.tolist())  # which may be a torch tensor
        # Each CPD has its own order of its parents' states.
        for axis, member in enumerate(cpd.variables):
            listed = [*cpd.state_names[member]]
            if {*listed} != {*states[member]}:
                raise CausalOEDError(
                    f"{member!r} has the states {states[member]}, but {listed} in the CPD of "
                    f"{node!r}. Give both the same state_names."
                )
            table = table.take([listed.index(state) for state in states[member]], axis)
        parents[str(node)] = [*map(str, cpd.variables[1:])]
        tables[str(node)] = np.moveaxis(table, 0, -1)
    return PlainNetwork(dict(zip(variables.names, variables.states, strict=True)), parents, tables)


def to_model(network: PlainNetwork) -> Any:
    try:
        from pgmpy.factors.discrete import TabularCPD
        from pgmpy.models import DiscreteBayesianNetwork
    except ImportError as error:
        raise CausalOEDError("A pgmpy model needs the extra: pip install '.[pgmpy]'.") from error
    model = DiscreteBayesianNetwork()
    model.add_nodes_from(network.states)
    for name, table in network.tables.items():
        parents, (*cards, arity) = [*network.parents[name]], table.shape
        states = {member: [*network.states[member]] for member in (name, *parents)}
        model.add_edges_from([(parent, name) for parent in parents])
        columns = table.reshape(-1, arity).T.copy()
        model.add_cpds(TabularCPD(name, arity, columns, parents, cards, state_names=states))
    return model
