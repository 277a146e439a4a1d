"""A problem less some of its companies, offers or stores."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.columns import Mask
from gal_deap.model.merging import positions, site_keys, stocks_of
from gal_deap.wording import closest

if TYPE_CHECKING:
    from gal_deap.model.problem import Problem


def without(problem: "Problem", names: tuple[str, ...]) -> "Problem":
    if not names:
        return problem
    before, offer_count = problem.stocks, len(problem.offers)
    gone = [index for index, company in enumerate(problem.companies) if company in names]
    named = np.any([_stocks_named(problem, name) for name in names], axis=0)
    keep_offer = ~named[:offer_count]
    has_offer = np.arange(len(before)) < offer_count
    closed = named & (~has_offer | ~before.is_store | np.isin(before.company, gone))
    closed_sites = site_keys(before)[closed]

    offers = problem.offers.take(keep_offer)
    stores = problem.stores.take(~np.isin(site_keys(problem.stores), closed_sites))
    receipts = problem.receipts.take(~np.isin(site_keys(problem.receipts), closed_sites))
    new_stock = positions(site_keys(before), site_keys(stocks_of(offers, stores, receipts)))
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
    close = closest(name, labels if ":" in name else problem.companies)
    hint = f"; did you mean {close!r}?" if close else ""
    raise InputError(f"cannot exclude {name!r}: it is no company or COMPANY:ITEM offer{hint}")
