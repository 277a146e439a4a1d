"""Which rows define a name. Any table with the same columns refers to it."""

from gal_deap.tables.schema.parts import Table
from gal_deap.tables.schema.problem import (
    BOM,
    COMPANIES,
    DEMAND,
    ITEMS,
    OFFERS,
    POLICIES,
    PRICE_BREAKS,
    RESOURCES,
    STORES,
)

DEFINED_IN: dict[tuple[str, ...], tuple[Table, ...]] = {
    ("company",): (OFFERS, STORES),
    ("company", "item"): (OFFERS, STORES),
    ("company", "offered"): (OFFERS,),
    ("company", "route"): (OFFERS,),
    ("company", "item", "route"): (OFFERS,),
    ("company", "resource"): (RESOURCES,),
    ("customer",): (DEMAND,),
    ("customer", "item"): (DEMAND,),
    ("name",): (POLICIES,),
}
OWNED_BY: dict[tuple[str, ...], Table] = {("company",): COMPANIES, ("item",): ITEMS}
"""To remove one of these rows is to remove its subject altogether."""

_ALSO: dict[tuple[str, ...], list[tuple[str, ...]]] = {
    ("company",): [("origin",), ("destination",)],
    ("item",): [("parent",), ("component",)],
    ("company", "item"): [("origin", "item")],
    ("company", "item", "route"): [("company", "parent", "route")],
    ("customer",): [("destination",)],
    ("name",): [("policy",), ("per",)],
}
_OFFERED = {OFFERS: "item", PRICE_BREAKS: "item", BOM: "parent"}


def references(table: Table, key: tuple[str, ...]) -> list[tuple[str, ...]]:
    """Each set of a table's columns that holds such a name."""
    own = tuple(_OFFERED.get(table, name) if name == "offered" else name for name in key)
    return [names for names in (own, *_ALSO.get(key, ())) if set(names) <= set(table.header)]


NOBODY = "(nobody)"
"""In a scenario, offers none of each item that has lost its last offer, so that the need stays."""
