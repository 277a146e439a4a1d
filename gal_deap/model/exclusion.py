"""A problem less some of its companies, offers or stores."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.columns import Ints, Mask
from gal_deap.model.merging import positions, site_keys, stocks_of
from gal_deap.model.policies import PERIOD
from gal_deap.wording import closest, some

if TYPE_CHECKING:
    from gal_deap.model.problem import Problem


log = logging.getLogger("gal_deap")


def without(problem: "Problem", names: tuple[str, ...]) -> "Problem":
    """With a notice for each policy that this lets off."""
    rest = remainder(problem, names)
    for notice in lapses(rest, problem):
        log.warning("Without %s: %s", some(names), notice)
    return rest


def lapses(problem: "Problem", before: "Problem | None" = None) -> Iterator[str]:
    """Sentences on the policies that match nothing, or have lost a min, since `before` if given."""
    if not problem.policies or problem is before:
        return
    for at, policy in enumerate(problem.policies.rows):
        if not len(_totals_of(problem, at)):
            if before is None or len(_totals_of(before, at)):
                yield f"The policy {policy.name!r} now matches nothing."
                if policy.min is not None and not policy.if_used:
                    yield f"The min of {policy.name!r} is dropped."
        elif policy.min is not None:
            had = (
                _with_a_min(problem, at, emptied=True)
                if before is None
                else _with_a_min(before, at)
            )
            kept = set(_with_a_min(problem, at))
            if lost := [key for key in had if key not in kept]:
                whose = f" for {some(lost)}" if policy.each else ""
                yield f"The min of {policy.name!r} is dropped{whose}, as that total is empty."


def _totals_of(problem: "Problem", policy: int) -> Ints:
    return np.arange(*problem.ledger.firsts[policy : policy + 2])


def _with_a_min(problem: "Problem", policy: int, *, emptied: bool = False) -> list[str]:
    """The keys of its totals that demand something, or that would if they were not empty."""
    ledger, rows = problem.ledger, _totals_of(problem, policy)
    has_min = ledger.totals.is_emptied if emptied else ledger.totals.least > 0
    return [
        " ".join(f"{name} {text}" if name == PERIOD else text for name, text in key.items())
        for key in map(ledger.key, rows[(has_min & ~ledger.totals.if_used)[rows]].tolist())
    ]


def remainder(problem: "Problem", names: tuple[str, ...]) -> "Problem":
    if not names:
        return problem
    before, offer_count = problem.stocks, len(problem.offers)
    gone = [index for index, company in enumerate(problem.companies) if company in names]
    named = np.any([_stocks_named(problem, name) for name in names], axis=0)
    keep_offer, own = ~named[:offer_count], problem.offer_stock
    has_offer = np.isin(np.arange(len(before)), own) | before.is_feeder
    goes_with_it = ~before.is_store | before.is_private | np.isin(before.company, gone)
    named[own[~keep_offer]] = True
    closed = named & (~has_offer | goes_with_it)
    closed_sites = site_keys(before)[closed]

    offers = problem.offers.take(keep_offer)
    stores = problem.stores.take(~np.isin(site_keys(problem.stores), closed_sites))
    receipts = problem.receipts.take(~np.isin(site_keys(problem.receipts), closed_sites))
    new_stock = positions(site_keys(before), site_keys(stocks_of(offers, stores, receipts)))
    new_stock[:offer_count][keep_offer] = np.arange(len(offers))
    keep_lane = ~closed[problem.lanes.origin] & ~np.isin(problem.lanes.destination, gone)
    lanes = problem.lanes.take(keep_lane)
    origin = new_stock[lanes.origin]
    breaks = problem.price_breaks.take(keep_offer[problem.price_breaks.offer])
    fixed = problem.commitments
    return replace(
        problem,
        offers=offers,
        stores=stores,
        receipts=receipts,
        batches=problem.batches.take(~np.isin(site_keys(problem.batches), closed_sites)),
        lanes=replace(lanes, origin=origin, offer=np.where(origin < len(offers), origin, -1)),
        price_breaks=replace(breaks, offer=new_stock[breaks.offer]),
        commitments=fixed and type(fixed)(fixed.production[keep_offer], fixed.shipments[keep_lane]),
        excluded=problem.excluded + names,
    )


def _stocks_named(problem: "Problem", name: str) -> Mask:
    if name in problem.companies:
        return problem.stocks.company == problem.companies.index(name)
    if name in problem.excluded:  # Naming an offer twice does not close its store as well.
        return np.zeros(len(problem.stocks), dtype=bool)
    # Names may hold colons themselves, so whole labels are compared.
    labels = [":".join(problem.stock_names(stock)) for stock in range(len(problem.stocks))]
    if name in labels:
        return np.array([label == name for label in labels], dtype=bool)
    routes = [f"{labels[n]}:{problem.offer_route(n)}" for n in range(len(problem.offers))]
    if name in routes and not name.endswith(":"):
        return np.arange(len(labels)) == routes.index(name)
    close = closest(name, labels if ":" in name else problem.companies)
    hint = f"; did you mean {close!r}?" if close else ""
    raise InputError(f"cannot exclude {name!r}: it is no company or COMPANY:ITEM offer{hint}")
