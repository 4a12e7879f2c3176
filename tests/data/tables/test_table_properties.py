import csv
import gzip
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_helpers import EXPECTED, ROWS, quietly, saved, summary, text_of, workbook_of

from causal_oed_env import CausalOEDError, Dataset
from causal_oed_env.data.tables import read_edges

pytestmark = pytest.mark.filterwarnings("error", "ignore::causal_oed_env.CausalOEDWarning")
thorough = settings(max_examples=300)

TABLES = [
    text_of(ROWS).encode(),
    text_of(ROWS, ";").encode("utf-16"),
    b'A B INT\n"1" 0 1 0\n"2" 1 0 2\n',
    b",x,y,target\n0,0.5,a,x\n1,1.5,b,\n",
    b"x,y,do\n" + b"".join(b"%r,%r,x\n" % (k / 7, k / 13) for k in range(9)),
    gzip.compress(text_of(ROWS).encode(), mtime=0),
    workbook_of(Data=ROWS),
]
GRAPHS = [b"from,to\nA,B\nB,C\n", b"A B\n", b",A,B\nA,0,1\nB,0,0\n"]
PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'#=(.-0\xe9\xff\0"),
    *(b"", b"NA", b"none", b"target", b"1e999", b"sep=;\n", b"1,000", b"# ", "²".encode()),
]
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "drop_missing": st.just(True),
        "discretize": st.just(2),
        "continuous": st.booleans(),
        "target_column": st.just(False),
        "header_row": st.integers(1, 3),
        "separator": st.sampled_from(" ,;§"),
    },
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("tables")


@st.composite
def mutated(draw, samples):
    content = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 5))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 0, 1, 1, 3, 20, 10_000]))
        content = content[:start] + draw(st.sampled_from(PIECES)) + content[end:]
    return content


@st.composite
def restyled(draw):
    def sometimes():
        return draw(st.booleans())

    separator = draw(st.sampled_from(",;\t| "))
    header, *body = (list(row) for row in ROWS)
    header[-1] = draw(st.sampled_from(["target", "TARGET", "Intervention", "INT"]))
    for row in body:
        row[0] += draw(st.sampled_from(["", ".0"]))
        row[2] = row[2].replace(".", draw(st.sampled_from(".,")))
        row[3] = row[3].replace(";", draw(st.sampled_from([*",;+|& ", " + "])))
        row[3] = draw(st.sampled_from([row[3], row[3].upper(), row[3].replace("none", "")]))
    if labels := draw(st.sampled_from([None, "R", "pandas"] if separator != " " else [None, "R"])):
        body = [[str(index), *row] for index, row in enumerate(body, labels == "R")]
        header = header if labels == "R" else ["", *header]
    if labels != "R" and sometimes():
        body.insert(4, header)
    rows = [header, *body]
    if separator != " " and sometimes():
        rows = [[f" {cell} " for cell in row] for row in rows]
    if separator != " " and sometimes():
        rows = [[*row, ""] for row in rows]
    if sometimes():
        rows.insert(draw(st.integers(0, len(rows))), [])
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    titles = ["", "Results\n", "My screen, day 2\n\n", "# by A; B\n", f"sep={separator}\n"]
    text = draw(st.sampled_from(titles)) + text_of(rows, separator, quoting=quoting)
    text = text.replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
    content = text.encode(draw(st.sampled_from(encodings)))
    return gzip.compress(content, mtime=0) if sometimes() else content


@thorough
@given(restyled())
def test_every_style_gives_the_clean_table(folder, content):
    assert summary(quietly(saved(folder, content))) == EXPECTED


@thorough
@given(mutated(TABLES), OPTIONS)
def test_a_mutated_table_loads_or_raises_our_error(folder, content, options):
    try:
        data = quietly(saved(folder, content), **options)
    except CausalOEDError:
        return
    if data.variables.is_continuous:
        Dataset.continuous(data.values, data.intervened, names=data.names)
    else:
        states = [each or None for each in data.states]
        Dataset.mixed(data.values, data.intervened, names=data.names, states=states)


@thorough
@given(mutated(GRAPHS))
def test_a_mutated_graph_loads_or_raises_our_error(folder, content):
    with suppress(CausalOEDError):
        assert read_edges(saved(folder, content), "ABC").shape == (3, 3)
