import numpy as np
from helpers import small_data, started
from matplotlib.figure import Figure

from agents import suggest
from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.rendering.picture import draw_graph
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
