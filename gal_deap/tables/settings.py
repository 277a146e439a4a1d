"""Read and check the settings table."""

from dataclasses import dataclass, field
from typing import Any

from gal_deap.tables.cells.dates import read_period
from gal_deap.tables.cells.spelling import Names, folded
from gal_deap.tables.cells.values import read_choice
from gal_deap.tables.doubts.looks import warn_of_looks
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.rows import Revise, Rows, cut_rows, read_cells, unrevised
from gal_deap.tables.schema import KNOWN_SETTINGS, SETTINGS, Setting
from gal_deap.tables.sheet import Cell
from gal_deap.tables.sources.source import Source

_BY_NAME = {setting.name: setting for setting in KNOWN_SETTINGS}
_BY_FOLD = {folded(name): name for name in _BY_NAME}


@dataclass
class Settings:
    """The settings that were given. A faulty one is present, as None."""

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    def get(self, name: str) -> Any:
        return self.values.get(name)


def read_settings(source: Source, revise: Revise = unrevised) -> Settings:
    settings = Settings()
    sheet = source.sheet(SETTINGS)
    rows = cut_rows(sheet, SETTINGS, source.faults) if sheet else None
    revise({SETTINGS.name: rows})
    if rows:
        read_cells(rows, None)
        rows.convert("setting", _known_name)
        rows.refuse_duplicates()
        warn_of_looks(rows)
        for index, name in enumerate(rows["setting"]):
            if name:
                settings.places[name] = rows.where([index], "value")
                settings.values[name] = _checked(rows, index, _BY_NAME[name])
    return settings


def _known_name(name: str) -> str:
    if folded(name) in _BY_FOLD:
        return _BY_FOLD[folded(name)]
    hint = Names(_BY_NAME).hint(name) or f"; the settings are {', '.join(_BY_NAME)}"
    raise CellError(f"unknown setting {quoted(name)}{hint}")


def _checked(rows: Rows, index: int, setting: Setting) -> Any:
    cell = rows["value"][index]
    try:
        return None if cell is None else _value(setting, cell)
    except CellError as error:
        rows.fault([index], "value", f"{setting.name}: {error}")
        return None


def _value(setting: Setting, cell: Cell) -> Any:
    if setting.choices:
        return read_choice(setting.choices, cell)
    if setting.name == "encoding":
        return _code_page(str(cell).strip())
    value = read_period(cell)
    if isinstance(value, int) != (setting.name == "periods"):
        wanted = "a whole number" if setting.name == "periods" else "a date such as 2027-01-04"
        raise CellError(f"{quoted(cell)} is not {wanted}")
    return value


def _code_page(name: str) -> str:
    try:
        b"text".decode(name)
    except (LookupError, ValueError):
        raise CellError(f"{quoted(name)} is not a code page such as cp1250 or cp932") from None
    return name
