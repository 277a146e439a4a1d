"""The changes of sites that look best at a flow's prices."""

import numpy as np

from gal_deap.engines.flows.compiled import worth
from gal_deap.engines.flows.core import Core
from gal_deap.engines.flows.graph import ENOUGH
from gal_deap.engines.flows.solver import Solver
from gal_deap.model.problem import Floats, Ints, Mask

Move = tuple[int, ...]
"""The sites that open or close."""

_MOST_LEAVING, _MOST_JOINING = 60, 400
_LISTED, _PAIRED = 30, 100
_NO_SITE = -1
_WORK_OF_LISTING = 250_000


def is_double(move: Move) -> bool:
    return len(move) > 2


def promising_moves(
    core: Core, is_open: Mask, movable: Mask, learnt: float, rng: np.random.Generator
) -> dict[Move, float]:
    """Those that leave enough capacity, with the estimated change in cost.

    A swap closes a site, opens one, or both. Where capacity is scarce, two swaps make one move.
    A flow's own prices flatter any change that would upset them, so the learnt prices have the
    share `learnt` in each estimate.
    """
    solver, count = core.solver, _LISTED
    leaving = _some(np.flatnonzero(is_open & movable), _MOST_LEAVING, rng)
    joining = _some(np.flatnonzero(~is_open & movable), _MOST_JOINING, rng)
    table = np.empty((len(leaving) + 1, len(joining) + 1))
    worth.estimate_swaps(solver.basis, solver.market, leaving, joining, table)
    solver.basis.work += _WORK_OF_LISTING
    leaving, joining = np.append(leaving, _NO_SITE), np.append(joining, _NO_SITE)
    covers = np.column_stack([solver.graph.covers, np.zeros(len(solver.graph.covers))])
    slack = covers[:, :-1][:, is_open].sum(axis=1) - ENOUGH
    added = (covers[:, None, joining] - covers[:, leaving, None]).reshape(len(covers), table.size)
    balance = np.append(core.balance, 0.0)
    change = (table + learnt * (balance[joining] - balance[leaving, None] - table)).ravel()
    change[-1] = np.inf
    fits = (added >= -slack[:, None]).all(axis=0)

    def sites_of(swaps: Ints) -> Ints:
        return np.column_stack([leaving[swaps // len(joining)], joining[swaps % len(joining)]])

    singles = _lowest(np.where(fits, change, np.inf), count)
    moves = list(zip(change[singles].tolist(), sites_of(singles).tolist(), strict=True))
    rent = _capacity_rents(solver, is_open)
    best = _lowest(change - (rent[:, None] * added).sum(axis=0), _PAIRED)
    short = np.flatnonzero(~fits[best])
    sites, added, change = sites_of(best), added[:, best], change[best]
    together = (added[:, short, None] + added[:, None, :] >= -slack[:, None, None]).all(axis=0)
    for side in sites.T:
        together &= (side[short, None] != side) | (side == _NO_SITE)
    sums = np.where(together, change[short, None] + change, np.inf).ravel()
    pairs = _lowest(sums, count)
    both = np.column_stack([sites[short[pairs // len(best)]], sites[pairs % len(best)]])
    moves += zip(sums[pairs].tolist(), both.tolist(), strict=True)
    return {
        tuple(sorted(site for site in move if site != _NO_SITE)): estimate
        for estimate, move in moves
    }


def _capacity_rents(solver: Solver, is_open: Mask) -> Floats:
    """What the open sites charge for each row of the covers."""
    covers = solver.graph.covers[:, is_open]
    counts = covers > 0
    shares = solver.graph.charges[is_open] / counts.sum(axis=0).clip(min=1)
    return np.asarray((counts * shares).sum(axis=1) / covers.sum(axis=1).clip(min=1))


def _some(sites: Ints, count: int, rng: np.random.Generator) -> Ints:
    return sites if len(sites) <= count else rng.choice(sites, count, replace=False)


def _lowest(values: Floats, count: int) -> Ints:
    """The places of the lowest finite values, in an order that no sorting method changes."""
    limit = np.partition(values, count)[count] if len(values) > count else np.inf
    places = np.flatnonzero((values <= limit) & np.isfinite(values))
    return places[np.argsort(values[places], kind="stable")][:count]
