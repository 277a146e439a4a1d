"""The nodes of a scope that lanes join, each with a clock by which no lane runs backwards."""

import numpy as np

from gal_deap.milp.formulation.flows import Flows
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import any_in, sum_rows


class Groups:
    """A group holds one item. What happens at a node in period t counts for it in t + `delay`."""

    count: int
    of: Ints
    delay: Ints
    """For each node."""
    parent: Ints
    component: Ints
    ratio: Floats
    lag: Ints
    """For each pair in which a group's lots take from another: the most that a unit takes, and
    how much later at most that counts for the component than the lot does for the parent."""
    input_pair: Ints
    """For each input of the nodes."""

    def __init__(self, flows: Flows) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        nodes, self._periods = flows.nodes, flows.frozen.shape[1]
        moves = flows.shipped.limit.any(axis=1)
        origin, target, lead = nodes.origin[moves], nodes.target[moves], nodes.lead[moves]
        graph = coo_array((np.ones(len(origin)), (origin, target)), (nodes.count, nodes.count))
        self.count, labels = connected_components(graph, directed=False)
        self.of = labels.astype(np.int64)
        makes = any_in(nodes.maker, flows.made.total > 0, nodes.count)
        passes_on = np.isin(np.arange(nodes.count), np.setdiff1d(origin, nodes.input_node))
        self.delay = self._delays(origin, target, lead, makes, passes_on)

        maker = nodes.maker[nodes.input_offer]
        keys = self.of[maker] * self.count + self.of[nodes.input_node]
        pairs, self.input_pair = np.unique(keys, return_inverse=True)
        self.parent, self.component = np.divmod(pairs, max(self.count, 1))
        self.ratio, self.lag = np.zeros(len(pairs)), np.full(len(pairs), -self._periods)
        np.maximum.at(self.ratio, self.input_pair, nodes.input_ratio)
        np.maximum.at(self.lag, self.input_pair, self.delay[nodes.input_node] - self.delay[maker])

    def seen(self, delay: Ints) -> Ints:
        """Rows × a group's periods: the row's own last period by then, or -1."""
        return np.clip(np.arange(self._periods) - delay[:, None], -1, self._periods - 1)

    def counted(self, delay: Ints) -> Ints:
        """Rows × their own periods: the group's period, which may lie past the horizon."""
        return np.maximum(np.arange(self._periods) + delay[:, None], 0)

    def total(self, levels: Floats) -> Floats:
        """From nodes × periods to groups × periods."""
        return sum_rows(self.of, at(levels, self.seen(self.delay), 0.0), self.count)

    def layers(self) -> list[Mask]:
        """The groups, parents first."""
        depth = np.zeros(self.count, dtype=np.int64)
        while (depth[self.component] <= depth[self.parent]).any():
            np.maximum.at(depth, self.component, depth[self.parent] + 1)
        return [depth == level for level in range(depth.max(initial=0) + 1)]

    def _delays(self, origin: Ints, target: Ints, lead: Ints, makes: Mask, passes_on: Mask) -> Ints:
        """Needs count as early as the nearest maker must start, and far sources that much later."""
        far = self._periods
        distance = _shortest(np.where(makes, 0, far), origin, target, lead)
        delay = np.where(distance < far, -distance, 0)
        delay[np.setdiff1d(np.flatnonzero(passes_on), target)] = far
        return _shortest(delay, target, origin, lead)


def at(values: np.ndarray, periods: Ints, missing: float) -> np.ndarray:
    """Each row's values in its own `periods`, or `missing` outside the horizon."""
    inside = (periods >= 0) & (periods < values.shape[1])
    return np.where(inside, np.take_along_axis(values, periods * inside, axis=1), missing)


def _shortest(labels: Ints, tail: Ints, head: Ints, length: Ints) -> Ints:
    while (labels[head] > labels[tail] + length).any():
        np.minimum.at(labels, head, labels[tail] + length)
    return labels
