"""Tell the factory's tables and columns from a user's own that have the same names.

A problem of the core tables alone may lie among a list of staff called `resources`, or have notes
under `mode`. Those are ignored with a warning. What is meant for us is read, slips and all, so
that each slip becomes a fault.
"""

from gal_deap.tables.fitting.own_columns import ignore_own_columns
from gal_deap.tables.fitting.own_sheets import factory_tables
from gal_deap.tables.fitting.surroundings import Surroundings
from gal_deap.tables.rows import Rows, cut_rows
from gal_deap.tables.schema import PROBLEM_TABLES, SETTINGS
from gal_deap.tables.settings import Settings
from gal_deap.tables.sources.source import Source


def read_tables(source: Source, settings: Settings) -> dict[str, Rows]:
    """The tables of a problem by name, with their cells unread, less the settings."""
    found: dict[str, Rows | None] = {}
    for table in PROBLEM_TABLES:
        if table.core and table is not SETTINGS:
            sheet = source.sheet(table, settings.get("encoding"))
            found[table.name] = cut_rows(sheet, table, source.faults) if sheet else None
    around = Surroundings({n: rows for n, rows in found.items() if rows is not None}, settings)
    found |= factory_tables(source, around)
    tables = {t.name: rows for t in PROBLEM_TABLES if (rows := found.get(t.name)) is not None}
    ignore_own_columns(tables, around)
    return tables
