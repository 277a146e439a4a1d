"""The echelons of a scope: nodes that lanes join, and the lots that supply them."""

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.nodes import Nodes
from gal_deap.model.problem import Floats, Ints, Mask
from gal_deap.model.supply import any_in, sum_rows


class Groups:
    """A group holds one item. What happens at a node in period t counts for it in t + `delay`.

    A store that gets all it has by trips from one group starts a group of its own. Those trips
    are its lots, each made of as many units of that group. So an order cost is as tight on a lane
    as it is on an offer.
    """

    count: int
    of: Ints
    delay: Ints
    """For each node."""
    lot_group: Ints
    lot_delay: Ints
    use: Ints
    """For each line of lots: the scope's offers, and then those lanes."""
    make: Ints
    gate: Ints
    most_so_far: Floats
    """Lines × their own periods."""
    parent: Ints
    component: Ints
    ratio: Floats
    lag: Ints
    """For each pair in which a group's lots take from another: the most that a unit takes, and
    how much later at most that counts for the component than the lot does for the parent."""
    input_line: Ints
    input_ratio: Floats
    input_pair: Ints
    """For each input of a line."""

    def __init__(self, formulation: Formulation) -> None:
        flows, scope, partners = formulation.flows, formulation.scope, formulation.partners
        nodes, self._periods = flows.nodes, flows.frozen.shape[1]
        trip = formulation.columns_of("trip", len(partners.link))[scope.lanes]
        moves = np.asarray(flows.shipped.limit.any(axis=1))
        makes = any_in(nodes.maker, flows.made.total > 0, nodes.count)
        by_trip = (trip >= 0).any(axis=1) & (nodes.target < len(scope.stocks))
        self.count, self.of = _joined(nodes, moves, by_trip, makes)
        is_inner = self.of[nodes.origin] == self.of[nodes.target]
        lanes, inner = np.flatnonzero(moves & ~is_inner), moves & is_inner

        self.make = np.vstack([formulation.lots.make, formulation.ship[lanes]])
        self.gate = np.vstack([formulation.lots.gate, trip[lanes]])
        self.use = np.append(partners.use[scope.offers], partners.link[scope.lanes[lanes]])
        # Nothing comes back out of such a store's group, so no unit takes its lane twice.
        once = flows.outlets[nodes.target[lanes], :1] + flows.shipped.frozen[lanes].cumsum(axis=1)
        shipped = np.minimum(flows.shipped.most_so_far()[lanes], once)
        self.most_so_far = np.vstack([flows.made.most_so_far(), shipped])
        self.input_line = np.append(nodes.input_offer, len(nodes.maker) + np.arange(len(lanes)))
        self.input_ratio = np.append(nodes.input_ratio, np.ones(len(lanes)))
        maker = np.append(nodes.maker, nodes.target[lanes])
        source = np.append(nodes.input_node, nodes.origin[lanes])

        makes[nodes.target[lanes]] = True
        origin, target, lead = nodes.origin[inner], nodes.target[inner], nodes.lead[inner]
        passes_on = np.isin(np.arange(nodes.count), np.setdiff1d(origin, source))
        self.delay = self._delays(origin, target, lead, makes, passes_on)
        self.lot_group = self.of[maker]
        self.lot_delay = self.delay[maker] + np.pad(nodes.lead[lanes], (len(nodes.maker), 0))

        keys = self.lot_group[self.input_line] * self.count + self.of[source]
        pairs, self.input_pair = np.unique(keys, return_inverse=True)
        self.parent, self.component = np.divmod(pairs, max(self.count, 1))
        self.ratio, self.lag = np.zeros(len(pairs)), np.full(len(pairs), -self._periods)
        lag = self.delay[source] - self.lot_delay[self.input_line]
        np.maximum.at(self.ratio, self.input_pair, self.input_ratio)
        np.maximum.at(self.lag, self.input_pair, lag)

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


def _joined(nodes: Nodes, moves: Mask, by_trip: Mask, makes: Mask) -> tuple[int, Ints]:
    """The number of groups and each node's. The lanes between groups form trees."""
    origin, target, joins = nodes.origin[moves], nodes.target[moves], ~by_trip[moves]
    while True:
        count, of = _components(nodes.count, origin[joins], target[joins], "weak")
        tail, head = of[origin], of[target]
        pairs = np.unique((head * count + tail)[tail != head])
        sources = np.bincount(pairs // count, minlength=count) + any_in(of, makes, count)
        circle = _components(count, tail, head, "strong")[1]
        merges = (tail != head) & ((sources[head] > 1) | (circle[tail] == circle[head]))
        if not merges.any():
            return count, of
        joins |= merges


def _components(size: int, tail: Ints, head: Ints, connection: str) -> tuple[int, Ints]:
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(tail)), (tail, head)), (size, size))
    count, labels = connected_components(graph, connection=connection)
    return count, labels.astype(np.int64)


def at(values: np.ndarray, periods: Ints, missing: float) -> np.ndarray:
    """Each row's values in its own `periods`, or `missing` outside the horizon."""
    inside = (periods >= 0) & (periods < values.shape[1])
    return np.where(inside, np.take_along_axis(values, periods * inside, axis=1), missing)


def _shortest(labels: Ints, tail: Ints, head: Ints, length: Ints) -> Ints:
    while (labels[head] > labels[tail] + length).any():
        np.minimum.at(labels, head, labels[tail] + length)
    return labels
