"""Raise every doubt, at the two stages of reading."""

from collections.abc import Mapping

from gal_deap.tables.cells.numbers import NumberReader
from gal_deap.tables.checks.horizon import Horizon
from gal_deap.tables.checks.sites import Sites
from gal_deap.tables.doubts.free import (
    warn_of_free_delivery,
    warn_of_free_lanes,
    warn_of_free_supply,
)
from gal_deap.tables.doubts.looks import warn_of_looks, warn_of_switches
from gal_deap.tables.doubts.measures import (
    check_decimal_marks,
    warn_of_money,
    warn_of_split_numbers,
    warn_of_units,
)
from gal_deap.tables.doubts.names import warn_of_names
from gal_deap.tables.doubts.neighbours import (
    warn_of_blanks_in_groups,
    warn_of_periods,
    warn_of_sums,
)
from gal_deap.tables.faults import quoted
from gal_deap.tables.rows import Rows
from gal_deap.tables.settings import Settings


def doubt_cells(
    tables: Mapping[str, Rows], readers: Mapping[str, NumberReader], settings: Settings
) -> None:
    """About how the cells were written and shown. These doubts may explain a fault."""
    for rows in tables.values():
        _note_everyday_headings(rows)
        warn_of_looks(rows)
        warn_of_switches(rows)
        warn_of_split_numbers(rows)
        warn_of_money(rows)
        warn_of_units(rows, settings.get("bucket"))
    check_decimal_marks(tables, readers)


def doubt_values(sites: Sites, settings: Settings, horizon: Horizon) -> None:
    """About what the tables say together. Most wait until there is no fault."""
    warn_of_names(sites)
    demand = sites.tables.get("demand")
    if not demand or demand.faults:
        return
    warn_of_periods(demand, settings, horizon)
    warn_of_blanks_in_groups(sites)
    warn_of_sums(sites)
    warn_of_free_delivery(sites)
    warn_of_free_lanes(sites)
    warn_of_free_supply(sites)


def _note_everyday_headings(rows: Rows) -> None:
    names = sorted(rows.layout.everyday, key=rows.layout.positions.__getitem__)
    if readings := ", ".join(f"{quoted(rows.heading(name))} as {name}" for name in names):
        where = rows.sheet.where_rows([rows.layout.header_row + rows.sheet.first_row])
        rows.faults.note(f"{where}: read {readings}")
