"""To and from pgmpy's discrete and linear Gaussian networks."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from causal_oed_env.data.variables import Variables
from causal_oed_env.support.checks import finite_array
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.equations import NodeEquation, naming_node
from causal_oed_env.worlds.plain import PlainNetwork

_NEEDS_EXTRA = "A pgmpy model needs the extra: pip install '.[pgmpy]'."


def from_model(model: Any) -> PlainNetwork:
    if hasattr(model, "to_joint_gaussian"):
        raise CausalOEDError("The model is Gaussian. Convert it with GaussianNetwork.from_pgmpy.")
    cpds = _cpds(model, "DiscreteBayesianNetwork", "TabularCPD", "state_names")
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
        raise CausalOEDError(_NEEDS_EXTRA) from error
    model = DiscreteBayesianNetwork()
    model.add_nodes_from(network.states)
    for name, table in network.tables.items():
        parents, (*cards, arity) = [*network.parents[name]], table.shape
        states = {member: [*network.states[member]] for member in (name, *parents)}
        model.add_edges_from([(parent, name) for parent in parents])
        columns = table.reshape(-1, arity).T.copy()
        model.add_cpds(TabularCPD(name, arity, columns, parents, cards, state_names=states))
    return model


def from_gaussian_model(model: Any) -> list[NodeEquation]:
    if hasattr(model, "get_state_probability") and not hasattr(model, "to_joint_gaussian"):
        raise CausalOEDError("The model is discrete. Convert it with CausalNetwork.from_pgmpy.")
    cpds = _cpds(model, "LinearGaussianBayesianNetwork", "LinearGaussianCPD", "beta")
    equations = []
    for node in model:
        parents = [*map(str, cpds[node].evidence)]
        with naming_node(str(node)):
            beta, std = (
                finite_array("beta", cpds[node].beta),
                finite_array("std", cpds[node].std, 0),
            )
            if beta.shape != (len(parents) + 1,):
                raise CausalOEDError("beta must hold the intercept, then a slope for each parent.")
        equations.append(NodeEquation(str(node), parents, beta[0], beta[1:].tolist(), float(std)))
    return equations


def to_gaussian_model(equations: Iterable[NodeEquation]) -> Any:
    try:
        from pgmpy.factors.continuous import LinearGaussianCPD
        from pgmpy.models import LinearGaussianBayesianNetwork
    except ImportError as error:
        raise CausalOEDError(_NEEDS_EXTRA) from error
    cpds = [
        LinearGaussianCPD(name, [intercept, *slopes], noise, [*parents])
        for name, parents, intercept, slopes, noise in equations
    ]
    model = LinearGaussianBayesianNetwork()
    model.add_nodes_from([cpd.variable for cpd in cpds])
    model.add_edges_from([(parent, cpd.variable) for cpd in cpds for parent in cpd.evidence])
    model.add_cpds(*cpds)
    return model


def _cpds(model: Any, model_class: str, cpd_class: str, mark: str) -> dict[Any, Any]:
    """Each node's CPD. Those of the right class have the attribute `mark`."""
    if not (hasattr(model, "cpds") and hasattr(model, "predecessors")):
        raise CausalOEDError(f"Give a pgmpy {model_class}, not a {type(model).__name__}.")
    cpds = {cpd.variable: cpd for cpd in model.cpds if hasattr(cpd, mark)}
    for node in model:
        if node not in cpds or {*cpds[node].variables[1:]} != {*model.predecessors(node)}:
            raise CausalOEDError(
                f"{node!r} needs a {cpd_class} given its parents {[*model.predecessors(node)]}. "
                "Add one, or fit the model."
            )
    return cpds
