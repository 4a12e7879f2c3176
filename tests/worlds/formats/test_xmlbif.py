import re

import pytest
from network_helpers import GARDEN, assert_identical, assert_matches_pgmpy, read
from pgmpy.readwrite import XMLBIFReader

from causal_oed_env import CausalOEDError

ROWS = "0.9 0.1 0.8 0.2 0.8 0.2 0.4 0.6 0.3 0.7 0 1"
COLUMNS = "0.9 0.8 0.8 0.4 0.3 0 0.1 0.2 0.2 0.6 0.7 1"
PLAIN = f"""<?xml version="1.0"?>
<BIF VERSION="0.3">
<NETWORK><NAME>garden</NAME>
<VARIABLE TYPE="nature"><NAME>rain</NAME><OUTCOME>no</OUTCOME><OUTCOME>yes</OUTCOME></VARIABLE>
<VARIABLE><NAME>soil</NAME><OUTCOME>sand</OUTCOME><OUTCOME>loam</OUTCOME><OUTCOME>clay</OUTCOME>
</VARIABLE>
<VARIABLE><NAME>wet</NAME><OUTCOME>dry</OUTCOME><OUTCOME>damp</OUTCOME></VARIABLE>
<DEFINITION><FOR>rain</FOR><TABLE>0.75 0.25</TABLE></DEFINITION>
<DEFINITION><FOR>soil</FOR><TABLE>0.2 0.3 0.5</TABLE></DEFINITION>
<DEFINITION><FOR>wet</FOR><GIVEN>rain</GIVEN><GIVEN>soil</GIVEN><TABLE>{ROWS}</TABLE></DEFINITION>
</NETWORK>
</BIF>
"""
OLD = (
    PLAIN.replace('<?xml version="1.0"?>', '<?XML VERSION="1.0"?>')
    .replace(' VERSION="0.3"', "")
    .replace("<VARIABLE>", "<VARIABLE><TYPE>discrete</TYPE>")
    .replace("OUTCOME", "VALUE")
    .replace("DEFINITION", "PROBABILITY")
    .replace(ROWS, COLUMNS)
)
DIALECTS = {
    "namespace": PLAIN.replace("<BIF", '<BIF xmlns="urn:bif" xmlns:s="urn:s" s:schema="bif.xsd"'),
    "prefix": re.sub("(</?)(?=[A-Z])", r"\1b:", PLAIN).replace(" VERS", ' xmlns:b="urn:bif" VERS'),
    "lower case": PLAIN.lower(),
    "late declaration": f"\n<!-- saved on Monday -->\n{PLAIN}",
    "faulty grammar": PLAIN.replace("<BIF", "<!DOCTYPE BIF [<!ELEMENT BIF (A, B | C)>]><BIF"),
    "outer grammar": PLAIN.replace("<BIF", '<!DOCTYPE BIF SYSTEM "absent.dtd"><BIF'),
    "header": PLAIN.replace("<NETWORK>", "<HEADER/><NETWORK>"),
    "commas and comments": PLAIN.replace("0.75 0.25", "0.75, <!-- yes: --> 0.25"),
    "padded names": PLAIN.replace(">rain<", ">\n  rain\n<"),
    "deep": PLAIN.replace("</BIF>", "<a>" * 100_000 + "</a>" * 100_000 + "</BIF>"),
    "version 0.2": OLD,
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "network.xml"


def test_the_order_of_a_table_is_that_of_pgmpy(path):
    assert_identical(read(path, PLAIN), GARDEN)
    assert_matches_pgmpy(GARDEN, XMLBIFReader(str(path)).get_model())


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects_give_the_same_network(path, dialect):
    assert_identical(read(path, DIALECTS[dialect]), GARDEN)


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (PLAIN, "nature", "decision", "Line 4, node 'rain': It is a decision node"),
        (PLAIN, "nature", "utility", "Line 4, node 'rain': It is a utility node"),
        (OLD, "discrete", "continuous", "Line 5, node 'soil': It is a continuous node"),
        (PLAIN, ROWS, COLUMNS, "Line 10, node 'wet'.*must vary fastest"),
        (OLD, COLUMNS, ROWS, "Line 10, node 'wet'.*must vary slowest"),
        (PLAIN, "DEFINITION", "PROBABILITY", "Line 8, node 'rain'.*order of its table is unclear"),
        (OLD, "<FOR>wet</FOR>", "<FOR>wet</FOR><ENTRY/>", "Line 10, node 'wet': <ENTRY>"),
        (PLAIN, "0.75 ", "", "Line 8, node 'rain': Expected 2 probabilities, not 1"),
        (PLAIN, "0.75", "NA", "Line 8, node 'rain'.*'NA'"),
        (PLAIN, "<GIVEN>soil", "<GIVEN>Soil", "Line 10, node 'wet'.*Did you mean 'soil'"),
        (PLAIN, "<FOR>rain</FOR>", "", "Line 8: the <DEFINITION> names no node"),
        (PLAIN, "0.25<", "0.25</TABLE><TABLE>1 0<", "Line 8.*has a second <table>"),
        (PLAIN, "</BIF>", "<NETWORK/></BIF>", "It has 2 <NETWORK> elements"),
        (PLAIN, "</BIF>", "", "Line 13 is not valid XML.*Restore the end"),
        (PLAIN, ">dry", "><5", "Line 7 is not valid XML.*&lt;"),
        (DIALECTS["outer grammar"], ">dry", ">d&uuml;rr", "Line 7: an entity"),
    ],
    ids=lambda value: value[:20],
)
def test_a_refusal_names_the_line_the_node_and_the_cause(path, text, old, new, message):
    assert old in text
    with pytest.raises(CausalOEDError, match=f"network.xml'. {message}"):
        read(path, text.replace(old, new))
