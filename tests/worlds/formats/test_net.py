import pyagrum
import pytest
from network_helpers import (
    GARDEN,
    assert_identical,
    assert_loads_or_is_refused,
    assert_matches,
    assert_matches_pgmpy,
    collider,
    read,
)
from pgmpy.readwrite import NETWriter

from causal_oed_env import CausalNetwork, CausalOEDError, CausalOEDWarning

HUGIN = """net
{
  node_size = (80 40);
}
node rain { label = "50% {of} \\"days\\";"; states = ("no" "yes"); }
node soil { states = ("sand" "loam" "clay"); }
node wet { states = ("dry" "damp"); }
potential (rain) { data = ( 0.75 0.25 ); }
potential (soil |) { data = ( 0.2 0.3 5E-001 ); }
potential (wet | rain soil)
{
  data
   = ((( 0.9 0.1 )    %  rain=no  soil=sand
       ( 0.8 0.2 )    %  rain=no  soil=loam
       ( 0.8 0.2 ))   %  rain=no  soil=clay
      (( 0.4 0.6 )    %  rain=yes  soil=sand
       ( 0.3 0.7 )    %  rain=yes  soil=loam
       ( 0 1 )));     %  rain=yes  soil=clay
}
"""
DATA = HUGIN[HUGIN.index("  data\n") : HUGIN.rindex("}")]
FIRST_PARENT_FASTEST = """data =
  (((0.9 0.1)    % rain=no soil=sand
    (0.4 0.6))   % rain=yes soil=sand
   ((0.8 0.2)    % rain=no soil=loam
    (0.3 0.7))   % rain=yes soil=loam
   ((0.8 0.2)    % rain=no soil=clay
    (0 1)));     % rain=yes soil=clay
"""

pytestmark = pytest.mark.filterwarnings("error::causal_oed_env.CausalOEDWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "network.net"


def edited(path, old, new):
    assert old in HUGIN
    return read(path, HUGIN.replace(old, new))


def test_the_order_of_a_table_is_that_of_pyagrum(path):
    network = edited(path, r'label = "50% {of} \"days\";";', "")
    model = pyagrum.loadBN(str(path))
    assert_identical(network, GARDEN)
    assert_matches(network, lambda name, cell: model.cpt(name)[cell])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (HUGIN[: HUGIN.index("node rain")], ""),
        (HUGIN, "class garden { inputs = ();" + HUGIN[HUGIN.index("node rain") :] + "} % garden"),
        ("node soil", '/* a 5" pot */ // note\ndiscrete node\nsoil'),
        ('"sand" "loam" "clay"', "sand, loam, clay"),
        ("rain soil", "rain, soil"),
        (DATA, "data = (.9 .1 .8 .2 .8 .2 .4 .6 .3 .7 0 1)"),
        (DATA, "data = ((.9 .1) (.8 .2) (.8 .2) (.4 .6) (.3 .7) (0 1));"),
        (DATA, DATA + DATA.replace("data", "experience") + "model_data = ();"),
    ],
    ids=["no net", "class", "comments", "bare", "commas", "flat", "rows", "experience"],
)
def test_dialects_give_the_same_network(path, old, new):
    assert_identical(edited(path, old, new), GARDEN)


@pytest.mark.parametrize(
    "name", ["day1.rain", "IL-6", "2nd", "größe", "a+b", "p(x)", "top soil", "a,b", "data", "node"]
)
@pytest.mark.parametrize("node", ["rain", "soil", "wet"])
def test_names_need_not_be_identifiers(path, node, name):
    network = edited(path, node, name)
    assert network.names == tuple(name if each == node else each for each in GARDEN.names)
    assert network.parents == GARDEN.parents
    assert (network.tables[2] == GARDEN.tables[2]).all()


def test_pgmpys_names_with_spaces(path):
    model = collider(("age", "age group", "blood pressure")).to_pgmpy()
    assert_matches_pgmpy(read(path, str(NETWriter(model))), model, 1e-4)


@pytest.mark.parametrize(("name", "mark"), [("clay%", "%"), ("a;b", ";"), ("a//b", "//")])
def test_a_name_with_a_mark_needs_quotes_and_the_error_says_so(path, name, mark):
    with pytest.raises(CausalOEDError, match=f"{mark} in line 6 is part of a name.*double quotes"):
        edited(path, "soil", name)
    text = HUGIN.replace(DATA, DATA.replace("soil", "")).replace("soil", f'"{name}"')
    assert read(path, text).names == ("rain", name, "wet")


def test_parents_that_could_be_read_in_two_ways_are_refused(path):
    node = 'node rain soil { states = ("a"); } potential (rain soil) { data = (1); }'
    with pytest.raises(CausalOEDError, match=r"node 'wet': Its parents could be .*Rename"):
        read(path, HUGIN + node)


def test_a_node_may_have_one_state(path):
    node = 'node sky { states = ("up"); } potential (sky | rain) { data = ((1) (1)); }'
    assert read(path, HUGIN + node).tables[3].tolist() == [[1], [1]]


@pytest.mark.parametrize(
    ("attributes", "states"),
    [
        ("subtype = boolean;", ("false", "true")),
        ("subtype = number; state_values = (0 2.5);", ("0", "2.5")),
        ("subtype = interval; state_values = (0 5 infinity);", ("0 - 5", "5 - infinity")),
    ],
)
def test_states_without_labels_are_named_by_their_values(path, attributes, states):
    assert edited(path, '("dry" "damp");', f'("" ""); {attributes}').states[2] == states


def test_intervals_that_pyagrum_leaves_unquoted(path):
    model = pyagrum.fastBN("dose[0,0.5,2.5]->cured{no|yes}")
    pyagrum.saveBN(model, str(path))
    network = CausalNetwork.read(path)
    assert network.states[0] == tuple(model.variable("dose").labels())
    assert network.tables[1] == pytest.approx(model.cpt("cured").toarray(), abs=1e-5)


def test_rows_from_an_old_agrum_are_placed_by_their_comments(path):
    text = HUGIN.replace(DATA, FIRST_PARENT_FASTEST)
    with pytest.warns(CausalOEDWarning, match="rows of 'wet'.*as their comments say"):
        network = read(path, text.replace("node_size", 'software = "aGrUM 0.17.2"; node_size'))
    assert_identical(network, GARDEN)


@pytest.mark.parametrize(
    ("old", "new", "sign"),
    [
        (DATA, FIRST_PARENT_FASTEST, "comments"),
        ("rain soil", "soil rain", "comments"),
        ('"no" "yes"', '"yes" "no"', "comments"),
        (DATA, FIRST_PARENT_FASTEST.replace("rain=", ""), "parentheses"),
    ],
    ids=["rows", "parents", "states", "parentheses"],
)
def test_signs_of_another_order_give_a_warning(path, old, new, sign):
    with pytest.warns(CausalOEDWarning, match=f"Line 10: the {sign} in the table of 'wet'"):
        network = edited(path, old, new)
    second_row = network.tables[2][0, 1].tolist()
    assert second_row == ([0.4, 0.6] if old == DATA else [0.8, 0.2])


def test_a_table_saved_with_its_expression_is_read_with_a_warning(path):
    with pytest.warns(CausalOEDWarning, match=r"\(model_data\) of 'wet' are not evaluated"):
        network = edited(path, DATA, f'model_data = (if (rain == "no", 0, 1));\n{DATA}')
    assert_identical(network, GARDEN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("node soil", "continuous node soil", "6, node 'soil': It is a continuous node. Cut"),
        ("node soil", "decision soil", "6, node 'soil': It is a decision node"),
        ("node soil", "utility soil", "6, node 'soil': It is a utility node"),
        ("node soil", "discrete function soil", "6, node 'soil': It is a function node"),
        ("node soil", "temporal soil", "6, node 'soil': It belongs to a dynamic network"),
        ("node soil", "instance soil : Bed ()", "6, node 'soil': It is an instance of a class"),
        (DATA, "model_data = (NoisyOR (rain, 0.1));", "10, node 'wet'.*noisy-OR, and no table"),
        (DATA, "", "10, node 'wet': Its probabilities are missing"),
        (DATA, DATA * 2, "10, node 'wet': It has 'data' more than once"),
        (DATA, "data = (.9 .8 .8 .4 .3 0 .1 .2 .2 .6 .7 1);", "10, node 'wet'.*must vary fastest"),
        ("0.3 0.7", "0.3 0.6", "10, node 'wet'.*'rain' = 'yes', 'soil' = 'loam'.*sum to 1.$"),
        ("0.3 0.7", "0.3 NA", "10, node 'wet'.*'NA'"),
        ("0.3 0.7", "0.3", "10, node 'wet': Expected 12 probabilities, not 11"),
        ("0.75 0.25", "0,75 0,25", "8, node 'rain'.*decimal points"),
        ('"no" "yes"', "no light rain", r"8, node 'rain'.*\['no', 'light', 'rain'\]"),
        ('"no" "yes"', '"" ""', "5, node 'rain': Some of its states have no name"),
        ('states = ("dry" "damp");', "", "7, node 'wet': It has no states"),
        ("rain soil", "rain Soil", "10, node 'wet'.*Did you mean 'soil'"),
        ("wet | rain", "wet rain", "10, node 'wet rain soil'.*several nodes at once"),
        ("(soil |)", "(rain)", "9, node 'rain': Line 8 gives its probabilities too"),
        ("(soil |)", "(soil | wet)", r"\d+, node '\w+': The graph has a cycle"),
        ("(soil |)", "soil", "9, node 'soil': Write 'potential"),
        ("node soil", "node", "6: the node has no name"),
        ("node soil", "nod soil", "6: expected 'net', 'node' or 'potential'"),
        ('"sand"', '"sand', "6: a quote is not closed"),
        ("node soil {", "node soil { label = x", "6: expected 'name = value;'"),
        ('"clay"); }', '"clay");', "7: the braces of the block from line 6"),
        ("{\n  node_size = (80 40);\n}", "", "1: 'net' has no braces"),
        (HUGIN, "class a { }\nclass b { }", "2: 'b' is a second class"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_names_the_line_the_node_and_the_cause(path, old, new, message):
    with pytest.raises(CausalOEDError, match=f"network.net'. Line {message}"):
        edited(path, old, new)


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
@pytest.mark.parametrize("unit", ["/*", '"', "(", "{", " ", "%", "rain ", "rain=", "node "])
@pytest.mark.parametrize("before", ["net", '"sand"', "rain soil", "rain=no"])
def test_long_runs_do_not_hang(path, before, unit):
    path.write_text(HUGIN.replace(before, unit * 50_000 + before, 1))
    assert_loads_or_is_refused(path)
