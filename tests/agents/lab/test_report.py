"""What `suggest` says of the fit, and its report."""

import base64
import json
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import ROOT, command, shared_file

from agents import suggest
from agents.lab.settling import settled_by
from causal_oed_env import CausalOEDError, Dataset, Prior, infer


def drifting(names="AB", plates=("control", "day 2", "knock-out")):
    """A → B, where B is higher on the second plate."""
    a, b = np.random.default_rng(0).normal(size=(2, 1500))
    plate = np.arange(1500) // 500
    a += 3 * (plate == 2)
    values = np.column_stack([a, b + a + 2 * (plate == 1)])
    is_set = np.column_stack([plate == 2, np.zeros(1500)])
    data = Dataset.continuous(values, is_set, names=names, standardize=True)
    return data.with_conditions(np.array(plates)[plate])


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def test_a_failed_check_brings_the_robust_posterior_and_never_a_stop():
    data = drifting()
    for robust, is_robust in ((None, True), (True, True), (False, False)):
        found = suggest(data, robust=robust, tolerance=5)
        assert (found.fit.failed, found.robust, found.tolerance_met) == (True, is_robust, False)
        expected = infer(data, robust=is_robust).edge_probabilities
        assert np.array_equal(found.posterior.edge_probabilities, expected)
        assert ("robust posterior" in found.fit_summary) == is_robust
        assert "failed its check" in found.advice[0]
    clean = suggest(data[np.arange(1500) // 500 != 1], tolerance=5)
    assert (clean.fit.verdict, clean.robust, clean.tolerance_met) == ("passed", False, True)
    assert clean.effective_rows == 1000


def test_the_command_says_so_in_words_and_in_json(tmp_path):
    drifting().write(table := tmp_path / "rows.csv")
    said = command("suggest", table, "--tolerance", 5).stdout
    assert "The check of fit failed" in said
    assert "day 2 moves: B" in said
    assert "you may stop" not in said
    found = json.loads(command("suggest", table, "--json", "--no-robust").stdout)
    assert (found["robust"], found["fit"]["verdict"]) == (False, "failed")
    assert found["fit"]["shifts"] == {"day 2": ["B"]}


def test_sachs_without_the_pka_rows_may_not_stop():
    data = Dataset.read(shared_file("data/sachs.interventional.txt"))
    data = data[~data.intervened[:, data.names.index("PKA")]]
    plain = suggest(data, robust=False)
    assert plain.posterior.entropy < plain.tolerance
    assert not plain.tolerance_met
    assert suggest(data).robust


def test_an_experiment_settles_its_own_links_and_those_that_follow():
    values = np.random.default_rng(0).normal(size=(5000, 3)).cumsum(axis=1)
    chain = Dataset.continuous(values, names="ABC")
    settled = settled_by(suggest(chain, prior=Prior(forbidden=[tuple("AC"), tuple("CA")])).belief)
    assert settled["B"] == [("A", "B", 1), ("B", "C", 1)]
    # Of the three equivalent graphs, only A → B → C reveals its second edge when A is set.
    assert settled["A"] == [("A", "B", 1), ("B", "C", pytest.approx(1 / 3, abs=0.04))]


def test_the_page_stands_alone_and_names_stay_text(tmp_path):
    names = ['"><script>x</script>', "$a$ &amp; {{ 7*7 }} 細胞"]
    plates = ["<img src=x>", '" onclick="x', "</table>\x1b"]
    found = suggest(drifting(names, plates), costs={names[1]: 2}, query=None)
    found.report(path := tmp_path / "new" / "report.html")
    page = Page(path)
    assert all(text in page.text for text in (*names, *plates[:2], "</table>\\x1b"))
    assert not any(tag == "script" or "onclick" in given for tag, given in page.tags)
    assert [given["href"] for _, given in page.tags if "href" in given] == ["#fit"]
    (picture,) = (given["src"] for _, given in page.tags if "src" in given)
    svg = ElementTree.fromstring(
        base64.b64decode(picture.removeprefix("data:image/svg+xml;base64,"))
    )
    assert any(text.startswith('"><script>') for text in svg.itertext())
    first = path.read_bytes()
    found.report(path)
    assert path.read_bytes() == first


def test_the_command_writes_the_page_and_spares_the_table(tmp_path):
    table = tmp_path / "rows.csv"
    table.write_bytes(content := (ROOT / "examples/pathway.csv").read_bytes())
    command("suggest", table, "--report", tmp_path / "a.html", "--query", "parents(factor)")
    text = Page(tmp_path / "a.html").text
    assert "Run next: " in text
    assert "could not be checked" in text
    assert "must end in .html" in command("suggest", table, "--report", table, status=2).stderr
    with pytest.raises(CausalOEDError, match=r"must end in \.html"):
        suggest(table).report(table)
    assert table.read_bytes() == content


@pytest.mark.parametrize("seed", range(8))
def test_an_edge_that_a_stray_effect_explains_as_well_brings_no_stop(seed):
    values, is_set = np.random.default_rng(seed).normal(size=(200, 2)), np.zeros((200, 2))
    is_set[100:, 0], values[100:, 0] = 1, 5
    values[100:, 1] += 1
    data = Dataset.continuous(values, is_set, standardize=True)
    found, wary = suggest(data), infer(data, robust=True)
    assert infer(data).edge_probabilities[0, 1] > 0.99
    assert wary.median_graph[0, 1] or (found.robust and not found.tolerance_met)
