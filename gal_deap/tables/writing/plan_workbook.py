"""Lay a plan's tables out as sheets to read, filter and print."""

from collections.abc import Mapping

from gal_deap.model.result import Result
from gal_deap.tables.schema import BALANCE, LOGBOOK, OVERVIEW, PLAN_TABLES, SUMMARY
from gal_deap.tables.sheet import Grid
from gal_deap.tables.writing.figures import Figures
from gal_deap.tables.writing.overview import overview_page
from gal_deap.tables.writing.sheet_xml import Look, Page

_LOOKS = {"price": Look.PRICE, "value": Look.MONEY, "utilisation": Look.SHARE}
_RECORDS = (SUMMARY.name, LOGBOOK.name)


def plan_pages(result: Result, figures: Figures, grids: Mapping[str, Grid]) -> dict[str, Page]:
    pages = {name: _page(name, grid) for name, grid in grids.items()}
    pages[OVERVIEW.name] = overview_page(result, figures, grids)
    return {table.name: pages[table.name] for table in PLAN_TABLES}


def _page(name: str, grid: Grid) -> Page:
    if name in _RECORDS:
        return Page(grid)
    looks = [_LOOKS.get(heading, Look.QUANTITY) for heading in grid[0]]
    return Page(grid, looks, key_columns=2 if name == BALANCE.name else 0)
