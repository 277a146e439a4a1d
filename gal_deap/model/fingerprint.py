"""The digest that ties a plan's bound, and a checkpoint, to the data they came from."""

import hashlib
import json
from dataclasses import astuple, fields
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gal_deap.model import policies as stated
from gal_deap.model.columns import EVERY_DAY
from gal_deap.model.policies.activities import Activities

if TYPE_CHECKING:
    from gal_deap.model.problem import Problem

_CORE_TABLES = ("offers", "lanes", "bom", "demand", "item_rules", "company_rules")
# These count only where they are used, so that the fingerprints in saved files stay true.
_OPTIONAL_TABLES = (
    *("stores", "receipts", "price_breaks", "recipes", "resources", "shifts"),
    *("batches", "customer_rules"),
)
BLANKS = {
    "offers.bought": False,
    "offers.lot_multiple": 0.0,
    "offers.resource": -1,
    "lanes.mode": 0,
    "lanes.shipment_cost": 0.0,
    "item_rules.whole": False,
    "item_rules.shortage_cost": inf,
    "item_rules.max_share": 1.0,
    "company_rules.fixed_cost": 0.0,
    "company_rules.overtime_hours": 0.0,
    "company_rules.overtime_cost": 0.0,
}
"""What the factory's columns of the core tables hold in a problem that has no use for them."""
_DERIVED = "lanes.offer"
_LATER = (
    *("offers.route", "offers.ready_after", "offers.is_feeder"),
    *("lanes.kind", "lanes.weekdays", "company_rules.workdays"),
)


def fingerprint_of(problem: "Problem") -> str:
    head: list[Any] = [problem.items, problem.companies, problem.customers, problem.periods]
    head += [problem.link_charge, problem.closing_stock]
    if len(problem.modes) > 1 or problem.resource_names:
        head += [problem.modes, problem.resource_names]
    if len(problem.routes) > 1:
        head.append(problem.routes)
    days = problem.company_rules.workdays, problem.resources.workdays, problem.lanes.weekdays
    if problem.start and any((column != EVERY_DAY).any() for column in days):
        head.append(problem.start.weekday())
    digest = hashlib.sha256(json.dumps(head).encode())
    for label, column in _columns(problem, *_CORE_TABLES).items():
        if label in BLANKS:
            if (column != BLANKS[label]).any():
                digest.update(label.encode() + _bytes(column))
        elif label != _DERIVED:
            digest.update(label.encode() * (label in _LATER) + _bytes(column))
    optional = _OPTIONAL_TABLES + tuple(
        n for n in ("commitments", "anchors") if getattr(problem, n)
    )
    for label, column in _columns(problem, *optional).items():
        if len(column):
            digest.update(label.encode() + _bytes(column))
    if problem.policies:
        digest.update(_policies(problem).encode())
    return digest.hexdigest()


def _policies(problem: "Problem") -> str:
    """Each with the cells that it reads, in whichever table those stand."""
    policies, activities, found = problem.policies, Activities(problem), []
    for policy in sorted(policies.rows, key=lambda policy: policy.name):
        sources, _ = activities.covered_by(policy)
        cells = [sources, np.nan_to_num(activities.weights(policy))[sources]]
        labels = []
        for name in sorted(policy.columns() - {stated.PERIOD, policy.weight}):
            column = activities.column(name)
            labels.append(np.array(column.labels())[column.codes[sources]].tolist())
        data = b"".join(map(_bytes, cells)) + json.dumps(labels).encode()
        found.append([_plain(astuple(policy)), hashlib.sha256(data).hexdigest()])
    past = sorted(json.dumps(_plain(astuple(past))) for past in policies.past)
    return json.dumps([found, past, policies.item_units, policies.hour])


def _plain(value: Any) -> Any:
    """Numbers as text, so that 2 and 2.0 are alike."""
    if isinstance(value, tuple):
        return [_plain(part) for part in value]
    return stated.label(value) if isinstance(value, int | float) else value


def _columns(problem: "Problem", *tables: str) -> dict[str, NDArray[Any]]:
    """Less those that may be left out and hold only their blank."""
    found = {}
    for table in tables:
        for field in fields(rows := getattr(problem, table)):
            column = getattr(rows, field.name)
            if not field.metadata or (column != field.metadata["blank"]).any():
                found[f"{table}.{field.name}"] = column
    return found


def _bytes(column: NDArray[Any]) -> bytes:
    # Adding zero turns -0.0 into 0.0.
    return (column + 0.0).astype("<f8").tobytes() + b"|"
