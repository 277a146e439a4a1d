"""Lay out policies, their past, and the columns that they name in other tables."""

from collections.abc import Mapping
from typing import Any

from gal_deap.model.assemble.blanks import BY_PERIOD
from gal_deap.model.policies import KEYS, Condition, Policies, Tier, row_key
from gal_deap.model.policies.activities import BUILT_IN
from gal_deap.model.problem import Floats, Problem
from gal_deap.tables import schema
from gal_deap.tables.cells.units import currency_code
from gal_deap.tables.policies.syntax import conditions_text, list_text
from gal_deap.tables.writing.grid_cells import Cells


def policy_tables(policies: Policies) -> dict[schema.Table, Cells]:
    rows = [
        vars(policy)
        | vars(tier)
        | {name: list_text(getattr(policy, name)) or None for name in ("of", "each", "count")}
        | {
            "where": conditions_text(policy.where) or None,
            "measure": None if policy.count else policy.measure,
            "if_used": "yes" if policy.if_used else None,
        }
        for policy in policies.rows
        for tier in policy.tiers or [Tier(None, None)]
    ]
    named = {policy.name: policy for policy in policies.rows}
    past = [
        {
            "policy": one.policy,
            "total": _key_text(named[one.policy].each, one.key),
            "amount": one.amount or None,
            "spend": one.spend or None,
            "holds": one.holds and _key_text(named[one.policy].count, one.holds),
        }
        for one in policies.past
    ]
    # Costs are written in one currency, so the names of others must convert nothing.
    signs = {
        sign for cells in policies.cells.get("currency", {}).values() for sign in cells.values()
    }
    codes = {currency_code(str(sign)) for sign in signs if sign}
    rates = [{"currency": code, "rate": 1} for code in sorted(codes)]
    tables = {schema.POLICIES: rows, schema.TOTALS_SO_FAR: past, schema.CURRENCIES: rates}
    return {
        table: {name: [record[name] for record in records] for name in table.header}
        for table, records in tables.items()
    }


def named_cells(policies: Policies, table: schema.Table, cells: Cells) -> Cells:
    """A column of ours that a policy names is written as it was typed, for a 0 is no blank."""
    if table.name not in KEYS or not policies.cells:
        return {}
    keys = list(map(row_key, zip(*(cells[c] for c in KEYS[table.name]), strict=True)))
    found: Cells = {}
    for name, tables in policies.cells.items():
        if (typed := tables.get(table.name)) is not None:
            found[name] = [typed.get(key, typed.get((key[0], "", *key[2:]))) for key in keys]
        elif name in cells and not any(name in names for names in BUILT_IN):
            found[name] = [None] * len(keys)
    return found


def as_typed(problem: Problem, name: str, usual: Floats) -> Floats:
    """The calendar is written as changes to these values, so they must be those in the rows."""
    tables: Mapping[str, Any] = problem.policies.cells.get(name, {})
    for stock in range(len(usual)) if tables else ():
        site = problem.stock_names(stock)
        offer = row_key((*site, problem.offer_route(stock) if stock < len(problem.offers) else ""))
        typed = tables.get("stores", {}).get(site), tables.get("offers", {}).get(offer)
        usual[stock] = next((cell for cell in typed if cell is not None), BY_PERIOD[name])
    return usual


def _key_text(columns: tuple[str, ...], labels: tuple[str, ...]) -> str | None:
    cells = zip(columns, labels, strict=True)
    return conditions_text(Condition(column, (text,)) for column, text in cells) or None
