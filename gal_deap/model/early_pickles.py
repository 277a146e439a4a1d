"""Open a problem that was pickled before the factory's rules, alone or in a plan or result.

Such a pickle names its tables in `model.problem`, and gives only the columns that they had then.
"""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from gal_deap.model import columns
from gal_deap.model.fingerprint import BLANKS

_WIDENED = {
    "Offers": "offers",
    "Lanes": "lanes",
    "ItemRules": "item_rules",
    "CompanyRules": "company_rules",
}


def table_named(name: str) -> Callable[..., columns.Columns]:
    if name in ("Bom", "Demand"):
        return getattr(columns, name)
    if name not in _WIDENED:
        raise AttributeError(f"module 'gal_deap.model.problem' has no attribute {name!r}")
    kind, label = getattr(columns, name), _WIDENED[name]

    def widened(*arrays: Any) -> columns.Columns:
        first, lacking = arrays[0], fields(kind)[len(arrays) :]
        added = [f"{label}.{field.name}" for field in lacking if not field.metadata]
        # Without stores, the offer of a lane is its origin.
        return kind(*arrays, *(np.full(len(first), BLANKS.get(one, first)) for one in added))

    return widened


def completed(state: dict[str, Any]) -> dict[str, Any]:
    """A problem's attributes, with no rows in the tables that it lacks."""
    if "stores" in state:
        return state
    ints, floats, by_period = np.zeros(0, np.int64), np.zeros(0), np.zeros((0, state["periods"]))
    return state | {
        "modes": ("",),
        "resource_names": (),
        "stores": columns.Stores(ints, ints, by_period, floats, floats, floats, floats),
        "receipts": columns.Receipts(ints, ints, by_period),
        "price_breaks": columns.PriceBreaks(ints, floats, floats),
        "recipes": columns.Recipes(ints, ints, ints, floats),
        "resources": columns.Resources(ints, floats, floats, floats),
        "shifts": columns.Shifts(ints, ints, floats),
    }
