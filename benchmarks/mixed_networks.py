"""Random networks of measurements and categories, with mechanisms of several kinds."""

import numpy as np

from causal_oed_env import Dataset, Experiment, Variables
from causal_oed_env.support.arrays import Floats

KINDS = ("additive", "thresholds", "interactions", "mostly categories", "rare states", "skewed")
_PILOT_ROWS = 2000


class MixedNetwork:
    """A world whose even nodes are measurements, and whose odd nodes have two to four states.

    Each node has a signal: a slope times each measured parent, plus an effect of each categorical
    parent's state. The kinds differ in what becomes of it.

    - additive: a measurement is its signal plus normal noise, and a category a softmax of signals.
    - thresholds: a category is its signal plus normal noise, cut into equally common states.
    - interactions: each setting of the categorical parents has its own effect and its own slopes.
    - mostly categories: as interactions, with only every fourth node a measurement.
    - rare states: as additive, with a first state that is about 20 times rarer than the others.
    - skewed: as additive, with log-normal noise.
    """

    def __init__(self, kind: str, n_nodes: int, seed: int, edges_per_node: float = 1.25) -> None:
        rng = np.random.default_rng(seed)
        self._kind, self._order = kind, rng.permutation(n_nodes)
        self._interacts = kind in ("interactions", "mostly categories")
        is_category = np.arange(n_nodes) % (4 if kind == "mostly categories" else 2) > 0
        self._arities = np.where(is_category, rng.integers(2, 5, n_nodes), 0)
        self._states = [[*map(str, range(arity))] or None for arity in self._arities]
        self.variables = Variables.of([f"X{node}" for node in range(n_nodes)], self._states)
        joined = np.triu(rng.random((n_nodes, n_nodes)) < 2 * edges_per_node / (n_nodes - 1), 1)
        self.adjacency = np.zeros_like(joined)
        self.adjacency[np.ix_(self._order, self._order)] = joined
        self._mechanism_seeds = rng.integers(2**63, size=n_nodes)
        # A pilot run fixes each measurement's unit and each category's cuts.
        self._scales: dict[int, Floats] = {}
        self.run(Experiment.of(self.variables, {}, _PILOT_ROWS), rng)

    def draw(self, rng: np.random.Generator) -> "MixedNetwork":
        return self

    def run(self, experiment: Experiment, rng: np.random.Generator, taken: int = 0) -> Dataset:
        n_rows, setting = experiment.n_rows, dict(zip(*experiment.setting, strict=True))
        values = np.zeros((n_rows, len(self._order)))
        for node in self._order:
            arity = self._arities[node]
            if node not in setting:
                values[:, node] = (self._category if arity else self._measure)(node, values, rng)
            elif setting[node] is not None:
                values[:, node] = setting[node]
            else:
                values[:, node] = rng.choice(arity, n_rows) if arity else rng.normal(size=n_rows)
        is_set = np.isin(range(len(self._order)), experiment.targets)
        return Dataset.mixed(values, np.tile(is_set, (n_rows, 1)), states=self._states)

    def table(self, n_rows: int, n_targets: int, seed: int) -> Dataset:
        """Equal shares of rows: observed, then with each of the first nodes set to one value."""
        rng, share = np.random.default_rng(seed), n_rows // (n_targets + 1)
        settings = [{}, *({node: 1 if self._arities[node] else 2} for node in range(n_targets))]
        experiments = [Experiment.of(self.variables, do, share) for do in settings]
        return Dataset.concatenate([self.run(each, rng) for each in experiments])

    def _measure(self, node: int, values: Floats, rng: np.random.Generator) -> Floats:
        noise = rng.standard_normal(len(values))
        if self._kind == "skewed":
            noise = np.exp(noise) / 2
        column = self._signals(node, values, 1)[:, 0] + noise
        mean, spread = self._scale(node, column)
        return (column - mean) / spread

    def _category(self, node: int, values: Floats, rng: np.random.Generator) -> Floats:
        arity = self._arities[node]
        if self._kind == "thresholds":
            latent = self._signals(node, values, 1)[:, 0] + rng.normal(0, 0.7, len(values))
            return np.searchsorted(self._scale(node, latent), latent).astype(float)
        log_odds = 1.2 * self._signals(node, values, arity)
        log_odds[:, 0] -= 3 * (self._kind == "rare states")
        return (log_odds + rng.gumbel(size=log_odds.shape)).argmax(axis=1)

    def _scale(self, node: int, column: Floats) -> Floats:
        """The pilot's mean and spread, or for a category its quantiles."""
        if node not in self._scales:
            cuts = np.linspace(0, 1, self._arities[node] + 1)[1:-1]
            moments = np.array([column.mean(), column.std()])
            self._scales[node] = np.quantile(column, cuts) if len(cuts) else moments
        return self._scales[node]

    def _signals(self, node: int, values: Floats, n_signals: int) -> Floats:
        rng = np.random.default_rng(self._mechanism_seeds[node])
        parents = np.flatnonzero(self.adjacency[:, node])
        signals, cells, n_cells = np.zeros((len(values), n_signals)), np.zeros(len(values), int), 1
        for parent in parents[self._arities[parents] > 0]:
            arity, states = self._arities[parent], values[:, parent].astype(int)
            cells, n_cells = cells * arity + states, n_cells * arity
            if not self._interacts:
                signals += _effects(rng, arity, n_signals)[states]
        if self._interacts and n_cells > 1:
            signals += _effects(rng, n_cells, n_signals)[cells]
        for parent in parents[self._arities[parents] == 0]:
            slopes = _effects(rng, 2, 1)[0] if n_signals == 1 else _effects(rng, n_signals, 1)[:, 0]
            if self._interacts:
                slopes = slopes * rng.normal(1, 0.7, (n_cells, 1))[cells]
            signals += values[:, [parent]] * slopes
        return signals


def _effects(rng: np.random.Generator, n_rows: int, n_columns: int) -> Floats:
    """Contrasts between rows, and between columns if there are several, of size 0.4 to 1."""
    effects = rng.standard_normal((n_rows, n_columns))
    effects -= effects.mean(axis=0)
    if n_columns > 1:
        effects -= effects.mean(axis=1, keepdims=True)
    return effects / effects.std() * rng.uniform(0.4, 1)
