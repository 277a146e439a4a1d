"""Which problems the search over set-ups is for."""

import numpy as np

from gal_deap.model.network import needs_setup
from gal_deap.model.problem import Problem
from gal_deap.model.rules import SETUPS
from gal_deap.model.supply import any_in, lane_items
from gal_deap.model.topology import Trees, partners_lead

_FEWEST_SETUPS = 40
"""HiGHS settles fewer at once."""
MOST_ROWS, MOST_ORDERS, MOST_LANES = 2_400, 6_000, 30_000
"""Stocks in use, customers' orders and lanes, each × periods, that one search may take."""


def is_applicable(problem: Problem) -> bool:
    """Whether lots with a set-up compete for hours. Elsewhere, quantities seldom need an LP."""
    if not SETUPS.supports(problem):
        return False
    offers, pool = problem.offers, problem.offer_pool
    for items, most in (
        (problem.stores.item, MOST_ROWS),
        (problem.demand.item, MOST_ORDERS),
        (lane_items(problem), MOST_LANES),
    ):
        if np.bincount(items).max(initial=1) * problem.periods > most:
            return False  # A search takes whole items, and one of them is too large.
    is_timed = offers.setup_time + offers.unit_time > 0
    is_timed &= problem.pools.is_limited[pool]
    is_shared = np.bincount(pool, is_timed)[pool] > 1
    sets_up = needs_setup(problem)
    if problem.policies:  # A wash-down is a set-up that several lots share.
        members = problem.ledger.members
        has_steps = problem.ledger.totals.has_steps[members.total] & (members.source < len(offers))
        sets_up = sets_up | any_in(members.source, has_steps, len(offers))
    return bool((sets_up & is_timed & is_shared).sum() * problem.periods >= _FEWEST_SETUPS)


def is_needed(problem: Problem) -> bool:
    """For lots on shared hours, for the offers of given sites, or for a tree's orders."""
    is_shaped = partners_lead(problem) or Trees.of(problem).lead()
    return is_applicable(problem) or (is_shaped and SETUPS.supports(problem))
