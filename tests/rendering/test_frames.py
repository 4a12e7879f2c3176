from types import SimpleNamespace

import numpy as np
import pytest
from helpers import small_data, started
from matplotlib.figure import Figure

from agents import suggest
from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.rendering import draw_diagram, draw_graph, picture
from causal_oed_env.worlds.network import CausalNetwork


def test_rendering_marks_the_nodes_set():
    text, image = started(render_mode="ansi"), started(render_mode="rgb_array")
    before = image.render()
    text.step(2), image.step(2)
    assert "set so far (*): smoke*" in text.render()
    yellow = [(frame == (240, 201, 74)).all(axis=-1).sum() for frame in (before, image.render())]
    assert (before.dtype, before.shape) == (np.uint8, (540, 1000, 3))
    assert yellow[0] == 0 < yellow[1]


def test_names_stay_text_when_rendered():
    states = {"$\\bad{$": "01", "\x1b[31m": "01"}
    network = CausalNetwork(states, {}, dict.fromkeys(states, (0.5, 0.5)))
    text, image = (CausalOEDEnv(network, render_mode=mode) for mode in ("ansi", "rgb_array"))
    text.reset(seed=0), image.reset(seed=0), text.step(1)
    assert "\\x1b[31m*" in text.render()
    assert image.render().std() > 0


def test_a_picture_marks_set_nodes_that_are_no_candidates():
    belief, axes = suggest(small_data(0), "random", candidates=[2, 3]).belief, Figure().subplots()
    draw_graph(axes, belief, belief.posterior.edge_probabilities, "")
    is_white = (axes.collections[0].get_facecolors() == 1).all(axis=1)
    assert is_white.tolist() == [False, False, True, True]


def test_the_posteriors_places_owe_nothing_to_the_truth(monkeypatch):
    panels = []

    def recording(axes, *arguments, **options):
        draw_diagram(axes, *arguments, **options)
        names = [text.get_position() for text in axes.texts]
        panels.append((names, [each.get_path().vertices.tolist() for each in axes.patches]))

    monkeypatch.setattr(picture, "draw_diagram", recording)
    belief = started().belief
    for offset in (1, -2):
        picture.as_image(belief, np.eye(8, k=offset, dtype=bool))
    first_truth, first_posterior, second_truth, second_posterior = panels
    assert first_truth != second_truth
    assert first_posterior == second_posterior


@pytest.mark.parametrize(
    ("n_nodes", "shape"), [(20, (540, 1000, 3)), (21, (1000, 1800, 3)), (64, (1400, 2400, 3))]
)
def test_the_frame_grows_with_the_number_of_nodes(n_nodes, shape, monkeypatch):
    monkeypatch.setattr(picture, "headline", lambda belief, truth: "")
    truth = np.eye(n_nodes, k=1, dtype=bool)
    belief = SimpleNamespace(
        names=[f"X{node}" for node in range(n_nodes)],
        dataset=SimpleNamespace(intervened=truth[:1]),
        posterior=SimpleNamespace(edge_probabilities=(truth + truth.T) / 2),
    )
    assert picture.as_image(belief, truth).shape == shape
