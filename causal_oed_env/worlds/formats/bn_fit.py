"""bnlearn's fitted Gaussian networks: R's lists of the class `bn.fit`, with one member a node."""

from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.worlds.equations import INTERCEPT_NAME, NodeEquation, equation_of, naming_node
from causal_oed_env.worlds.formats.r_objects import RValue, r_objects_in
from causal_oed_env.worlds.plain import check_node_count

_CATEGORICAL = {"bn.fit.dnode", "bn.fit.onode"}
_OTHER_CLASSES = {
    "bn": "It holds a graph with no parameters. In R, fit them with bnlearn's bn.fit.",
    "data.frame": "It holds a table, and no network. To replay it, save it with R's write.csv.",
}


def parse_bn_fit(content: bytes) -> list[NodeEquation]:
    nodes = _only_network(r_objects_in(content)).members()
    check_node_count(len(nodes))
    categorical = [name for name, node in nodes if _CATEGORICAL.intersection(node.classes())]
    if categorical and len(categorical) == len(nodes):
        raise CausalOEDError(
            "Its nodes are categorical. In R, save it with bnlearn's write.bif('my.bif', network), "
            "and give that file, which CausalNetwork.read takes."
        )
    if categorical:
        raise CausalOEDError(
            f"It is a conditional Gaussian network: {categorical[0]!r:.80} is categorical. "
            "Give one whose nodes are all Gaussian, or write a Simulator for it."
        )
    equations = []
    for name, node in nodes:
        with naming_node(name):
            equations.append(_equation(name, node))
    return equations


def _only_network(objects: dict[str, RValue]) -> RValue:
    networks = [name for name, each in objects.items() if "bn.fit" in each.classes()]
    if len(networks) == 1:
        return objects[networks[0]]
    if networks:
        raise CausalOEDError(
            f"It holds several networks: {networks!r:.200}. In R, save one alone with saveRDS."
        )
    for kind, problem in _OTHER_CLASSES.items():
        if any(kind in each.classes() for each in objects.values()):
            raise CausalOEDError(problem)
    raise CausalOEDError("It holds no network. In R, save what bnlearn's bn.fit returns.")


def _equation(name: str, node: RValue) -> NodeEquation:
    parents, coefficients = node.member("parents").texts(), node.member("coefficients")
    noise, numbers = node.member("sd").numbers(), coefficients.numbers()
    if "bn.fit.gnode" not in node.classes() or len(noise) != 1:
        raise CausalOEDError(
            "It is not a Gaussian node with one sd. Give a network whose nodes are all of "
            "bnlearn's class bn.fit.gnode."
        )
    if len(numbers) != len(parents) + 1:
        raise CausalOEDError(
            f"It has {len(numbers)} coefficients. Give the intercept and one for each of its "
            f"{len(parents)} parents."
        )
    terms = coefficients.names() or [INTERCEPT_NAME, *parents]
    # R's lm puts a name such as IL-6 in backticks.
    terms = [term if term in parents else term.strip("`") for term in terms]
    return equation_of(name, parents, [*zip(terms, numbers, strict=False)], noise[0])
