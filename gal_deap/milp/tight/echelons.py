"""Echelon stocks: what each group of nodes must have made by each period."""

import numpy as np

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.flows import Nodes
from gal_deap.milp.solver.linear import ABSENT, Block, Builder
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
    indicator: Ints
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
        moves = np.asarray(flows.shipped.limit.any(axis=1) & nodes.arrives)
        makes = any_in(nodes.maker, flows.made.total > 0, nodes.count)
        by_trip = (trip >= 0).any(axis=1) & (nodes.target < len(scope.stocks))
        self.count, self.of = _joined(nodes, moves, by_trip, makes)
        is_inner = self.of[nodes.origin] == self.of[nodes.target]
        lanes, inner = np.flatnonzero(moves & ~is_inner), moves & is_inner

        self.make = np.vstack([formulation.lots.make, formulation.ship[lanes]])
        self.indicator = np.vstack([formulation.lots.indicator, trip[lanes]])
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


# Each group's production against its requirement, exploded through the BOM (echelon stock).
_NOISE = 1e-9
"""A requirement that is so small a share of a group's quantities may be only their rounding."""


class Echelons:
    """`model` is the formulation's with more columns, in which every plan has the same cost.

    Arrays are groups × periods. Lots and what is spared meet the requirement, first in, first out.
    """

    required: Floats
    """So far. It never falls."""
    spared: Ints
    """Demand that is given up, and needs of parents that are bought or made to another recipe."""
    ahead: Ints
    behind: Ints
    """How far lots and what is spared have passed the requirement so far, or fall short of it."""
    delayed: Ints
    """The part of a period's own requirement that is met later, or never."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation, self._nodes = formulation, formulation.flows.nodes
        self.groups = groups = Groups(formulation)
        self.builder = Builder.on_top_of(formulation.model, formulation.start)
        self.group = groups.lot_group
        """For each line of lots."""
        self._periods = groups.seen(groups.lot_delay)
        self._layers = groups.layers()
        excuses = self._find_requirements()
        self._add_spared()
        self._add_levels(excuses)
        self.model, self.start = self.builder.finish()

    def in_time(self, columns: Ints) -> Ints:
        """Columns of the lines of lots, in the periods in which they count for their groups."""
        return at(columns, self._periods, ABSENT)

    def _find_requirements(self) -> Ints:
        """Return nodes × their groups' periods: the columns by which they may fall short."""
        formulation, groups, nodes = self._formulation, self.groups, self._nodes
        late, frozen = formulation.deliveries.late, formulation.flows.frozen
        needed, excuse = -frozen.cumsum(axis=1), np.full(frozen.shape, ABSENT)
        needed[nodes.of_sinks] -= late.offset * (late.columns >= 0).any(axis=1, keepdims=True)
        excuse[nodes.of_sinks] = late.latest
        kept, excuse[nodes.of_stocks] = formulation.stock.safety()
        needed[nodes.of_stocks] += kept

        own, noise = groups.total(needed), _NOISE * groups.total(np.abs(needed)).max(axis=1)
        self.required, self._peak = np.zeros(own.shape), np.zeros(own.shape, dtype=np.int64)
        for layer in self._layers:
            total = (own + self._from_parents(self.required))[layer]
            noise += _NOISE * self._from_parents(self.required)[:, -1] * layer
            most = np.maximum.accumulate(total * (total > noise[layer, None]), axis=1)
            self.required[layer] = most
            periods = np.arange(own.shape[1])
            self._peak[layer] = np.maximum.accumulate(periods * (total >= most), axis=1)
        return at(excuse, groups.seen(groups.delay), ABSENT)

    def _from_parents(self, levels: Floats) -> Floats:
        groups = self.groups
        needs = groups.ratio[:, None] * at(levels[groups.parent], groups.seen(groups.lag), 0.0)
        return sum_rows(groups.component, needs, groups.count)

    def _add_spared(self) -> None:
        formulation, groups, nodes = self._formulation, self.groups, self._nodes
        pair, offer, less = self._lighter_recipes()
        sinks, make = nodes.of_sinks, self.in_time(groups.make)
        terms: list[tuple[Ints, Ints, Ints, Floats | float]] = [
            (groups.of[sinks], groups.delay[sinks], formulation.deliveries.lost, 1.0),
            (groups.component[pair], groups.lag[pair], make[offer], less[:, None]),
        ]
        # The extra last period takes what counts only after the horizon.
        horizon = self.required.shape[1]
        most, amount = np.zeros((2, groups.count, horizon + 1))

        def cells(group: Ints, delay: Ints) -> tuple[Ints, Ints]:
            return group[:, None], np.minimum(groups.counted(delay), horizon)

        for group, delay, columns, rate in terms:
            np.add.at(most, cells(group, delay), rate * formulation.model.upper[columns.clip(0)])
            np.add.at(amount, cells(group, delay), rate * self._now(columns))
        for layer in self._layers:
            pair = np.flatnonzero(layer[groups.component])
            where, parent = cells(groups.component[pair], groups.lag[pair]), groups.parent[pair]
            for values in most, amount:
                np.add.at(values, where, groups.ratio[pair, None] * values[parent, :-1])
        self._most_spared, self._spared_now = most[:, :-1], amount[:, :-1]
        block = self._block("spared", self._most_spared > 0)
        self.spared = self.builder.columns(block, start=self._spared_now, size=self._most_spared)
        rows = self.builder.rows(block, lower=0.0, upper=0.0)
        self.builder.put(rows, self.spared, -1.0)
        rows = np.pad(rows, ((0, 0), (0, 1)), constant_values=ABSENT)
        terms += [(groups.component, groups.lag, self.spared[groups.parent], groups.ratio[:, None])]
        for group, delay, columns, rate in terms:
            self.builder.put(rows[cells(group, delay)], columns, rate)

    def _lighter_recipes(self) -> tuple[Ints, Ints, Floats]:
        """Each pair and offer of its parent that takes less than the pair's ratio, by how much."""
        from scipy.sparse import csr_array

        groups, offers = self.groups, np.arange(len(self.group))
        members = csr_array(
            (np.ones(len(offers)), (self.group, offers)), (groups.count, len(offers))
        )
        most = members[groups.parent] * groups.ratio[:, None]
        taken = csr_array((groups.input_ratio, (groups.input_pair, groups.input_line)), most.shape)
        less = (most - taken).tocoo()
        return less.row, less.col, less.data

    def _add_levels(self, excuses: Ints) -> None:
        builder, groups, required = self.builder, self.groups, self.required
        make = self.in_time(groups.make)
        active = any_in(self.group, make.max(axis=1) >= 0, groups.count) & (required[:, -1] > 0)
        where = np.broadcast_to(active[:, None], required.shape)
        step = np.diff(required, axis=1, prepend=0.0)
        supplied = sum_rows(self.group, self._now(make), groups.count) + self._spared_now
        lead = supplied.cumsum(axis=1) - required

        may_lag = sum_rows(groups.of, (excuses >= 0).astype(float), groups.count)
        for layer in self._layers:
            excused = may_lag + self._from_parents(may_lag)
            may_lag[layer] = (at(excused, self._peak, 0.0) * required > 0)[layer]
        lagging = self._block("behind", may_lag > 0)
        lag = np.maximum(-lead, 0.0)
        self.behind = builder.columns(lagging, upper=required, start=lag)
        most = sum_rows(self.group, groups.most_so_far, groups.count)
        most += self._most_spared.cumsum(axis=1)
        self.ahead = builder.columns(
            self._block("ahead", where), start=lead.clip(0), size=(most - required).clip(0)
        )
        self.delayed = builder.columns(
            self._block("delayed", lagging.where & where & (step > 0)),
            upper=step,
            start=np.minimum(lag, step),
        )

        rows = builder.rows(self._block("echelon", where), lower=step, upper=step)
        builder.put(rows[self.group], make, 1.0)
        builder.put(rows, self.spared, 1.0)
        for level, sign in (self.behind, 1.0), (self.ahead, -1.0):
            builder.put(rows, level, sign)
            builder.put(rows[:, 1:], level[:, :-1], -sign)

        rows = builder.rows(lagging, lower=0.0)
        builder.put(rows, self.behind, -1.0)
        builder.put(rows[groups.of], at(excuses, self._peak[groups.of], ABSENT), 1.0)
        parents = at(self.behind[groups.parent], groups.seen(groups.lag), ABSENT)
        parents = at(parents, self._peak[groups.component], ABSENT)
        builder.put(rows[groups.component], parents, groups.ratio[:, None])

    def _now(self, columns: Ints) -> Floats:
        return self._formulation.start[np.maximum(columns, 0)]

    def _block(self, name: str, where: Mask) -> Block:
        return Block(name, "number", np.arange(len(where)), where)
