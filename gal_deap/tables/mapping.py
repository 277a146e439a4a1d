"""Read the mapping, in which a user says once what the names in an export mean."""

from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.tables.cells.spelling import Names, folded
from gal_deap.tables.faults import CellError, Faults, quoted
from gal_deap.tables.layout.headings import best_header
from gal_deap.tables.rows import Rows, read_rows
from gal_deap.tables.schema import MAPPING, PROBLEM_TABLES
from gal_deap.tables.schema.words import everyday_words
from gal_deap.tables.sheet import IGNORE
from gal_deap.tables.sources.entries import Entry, file_entry
from gal_deap.tables.sources.source import Renames, Source

_TABLES = {table.name: table for table in PROBLEM_TABLES}
_COLUMNS = [name for table in PROBLEM_TABLES for name in table.header]


def apply_mapping(source: Source, given: Path | None) -> None:
    """The file that is `given`, or else the problem's own table, or the file beside a workbook."""
    entries = [file_entry(given)] if given else source.entries(MAPPING) or _beside(source)
    if not entries:
        return
    rows = _mapping_rows(entries[0], source.faults, is_sure=given is not None)
    renames = _renames(rows, source) if rows else Renames()
    if given and given.parent.resolve() == Path(source.label).resolve():
        renames.tables[given.name] = IGNORE
    source.rename(renames)


def _beside(source: Source) -> list[Entry]:
    book = Path(source.label)
    path = book.with_name(f"{MAPPING.name}.csv") if book.is_file() else None
    return [file_entry(path)] if path and path.is_file() else []


def _mapping_rows(entry: Entry, faults: Faults, is_sure: bool) -> Rows | None:
    """Unless it `is_sure`, it may be a sheet of the user's own."""
    aside = Faults()
    try:
        sheet = entry.read(MAPPING, None, aside)
    except InputError as error:
        if is_sure:
            raise
        faults.warn(f"{error.faults[0]}; it is ignored")
        return None
    if is_sure or _has_meanings(sheet.rows):
        faults.adopt(aside)
        return read_rows(sheet, MAPPING, faults)
    if entry.worth_a_warning():
        faults.warn(f"{entry.label}: ignored, as a mapping has the columns name and means")
    return None


def _has_meanings(rows: list[list[object]]) -> bool:
    return "means" in map(folded, rows[best_header(rows, MAPPING)[1]])


def _renames(rows: Rows, source: Source) -> Renames:
    rows.convert("table", lambda text: _one_of(text, list(_TABLES), "no table"))
    meanings = [*_TABLES, *_COLUMNS, IGNORE]
    rows.convert(
        "means", lambda text: _one_of(text, meanings, "no table, no column and not ignore")
    )
    rows.refuse_duplicates()
    renames = Renames()
    for index, (name, means, table) in rows.sound("name", "means", "table"):
        if means in _TABLES or (means == IGNORE and not table):
            renames.tables[name] = means
        if means in _TABLES:
            continue
        if means == IGNORE and not table and source.has_entry(name):
            # It is the sheet that is meant. A column goes with it only where it means nothing.
            for other in PROBLEM_TABLES:
                if folded(name) not in {*map(folded, other.header), *everyday_words(other)}:
                    renames.columns.setdefault((other.name, folded(name)), IGNORE)
            continue
        if table and means not in (*_TABLES[table].header, IGNORE):
            columns = ", ".join(_TABLES[table].header)
            rows.fault([index], "means", f"{table} has no column {means}, but {columns}")
        renames.columns[table, folded(name)] = means
    return renames


def _one_of(text: str, names: list[str], complaint: str) -> str:
    if name := next((name for name in names if folded(name) == folded(text)), None):
        return name
    raise CellError(f"{quoted(text)} is {complaint}{Names(names).hint(text)}")
