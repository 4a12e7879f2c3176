"""Networks, and comparisons of them, that the tests of network files share."""

import numpy as np
from hypothesis import strategies as st

from causal_oed_env import CausalNetwork, CausalOEDError

GARDEN = CausalNetwork(
    {"rain": ["no", "yes"], "soil": ["sand", "loam", "clay"], "wet": ["dry", "damp"]},
    {"wet": ["rain", "soil"]},
    {
        "rain": [0.75, 0.25],
        "soil": [0.2, 0.3, 0.5],
        "wet": [[[0.9, 0.1], [0.8, 0.2], [0.8, 0.2]], [[0.4, 0.6], [0.3, 0.7], [0, 1]]],
    },
)


def read(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return CausalNetwork.read(path)


def collider(names=("a", "b", "c"), states=("x", "y")):
    """Unequal arities, a child before its parents and parents out of order, to show any mix-up."""
    a, b, c = names
    rng = np.random.default_rng(0)
    return CausalNetwork(
        {c: ["p", "q"], a: states, b: ["u", "v", "w"]},
        {c: [b, a]},
        {
            a: rng.dirichlet([1] * len(states)),
            b: [1e-300, 1 / 3, 2 / 3],
            c: rng.dirichlet([1, 1], (3, len(states))),
        },
    )


def assert_identical(first, second):
    assert (first.variables, first.parents) == (second.variables, second.parents)
    assert [each.tobytes() for each in first.tables] == [each.tobytes() for each in second.tables]


def assert_matches(network, probability, tolerance=1e-6):
    """Compare each cell with `probability(name, {member of the family: its state})`."""
    for node, (parents, table) in enumerate(zip(network.parents, network.tables, strict=True)):
        for cell in np.ndindex(table.shape):
            members = zip((*parents, node), cell, strict=True)
            labels = {network.names[each]: network.states[each][k] for each, k in members}
            assert abs(table[cell] - probability(network.names[node], labels)) <= tolerance


def assert_matches_pgmpy(network, model, tolerance=1e-6):
    assert {*network.names} == {*model}
    assert {*network.to_networkx().edges} == {*model.edges}
    assert_matches(network, lambda name, cell: model.get_cpds(name).get_value(**cell), tolerance)


def assert_loads_or_is_refused(path):
    try:
        network = CausalNetwork.read(path)
    except CausalOEDError:
        return
    assert all(np.allclose(table.sum(axis=-1), 1) for table in network.tables)


@st.composite
def mutated(draw, content):
    """`content` with up to three stretches cut out, or replaced by marks, noise or other parts."""
    marks = [b"nan", b"1e999", b"-1", b"/*", b"//", b"default", b"table", b"property", b"9" * 30]
    marks += [bytes([mark]) for mark in b'{}()[];,|"<>&%=\\\n\0']
    for _ in range(draw(st.integers(1, 3))):
        start, source = (draw(st.integers(0, len(content))) for _ in range(2))
        copy = content[source : source + draw(st.integers(0, 80))]
        new = draw(st.sampled_from([b"", copy]) | st.sampled_from(marks) | st.binary(max_size=3))
        content = content[:start] + new + content[start + draw(st.integers(0, 12)) :]
    return content
