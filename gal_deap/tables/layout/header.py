"""Decide which cell of a table's header is which column."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from gal_deap.tables.cells.dates import label_of
from gal_deap.tables.cells.spelling import folded, is_misspelling, near_miss
from gal_deap.tables.cells.units import PER, measure_in
from gal_deap.tables.faults import Faults, quoted
from gal_deap.tables.layout.headings import (
    best_header,
    captions,
    likeliest_words,
    period_headings,
    split_unit,
)
from gal_deap.tables.layout.matrix import bid_columns
from gal_deap.tables.schema import (
    BOM,
    CUSTOMERS,
    DEMAND,
    LANES,
    OFFERS,
    PROBLEM_TABLES,
    Column,
    Kind,
    Table,
)
from gal_deap.tables.schema.words import everyday_words, may_mean, pointer
from gal_deap.tables.sheet import IGNORE, Cell, Sheet, Unreadable, column_letters, is_blank

_NOTES = re.compile("notes?|comments?|remarks?|description|reason|event|holiday(?:name)?|")
_LEVEL = re.compile("(?:bom|explosion|indent)?(?:level|lvl|lev)(?:no)?|depth|stufe|ebene")
_HEADINGS_NAMED = 10
_DOWN = {"period", "quantity"}
_RENAME = "rename it or say so in the mapping"


@dataclass
class SheetLayout:
    """`positions` has the known columns, and `across` those of a matrix."""

    header_row: int
    positions: dict[str, int] = field(default_factory=dict)
    across: list[int] = field(default_factory=list)
    spread: tuple[str, ...] = ()
    """The columns that the headings and the cells of a matrix stand for."""
    level: int | None = None
    """The position of the levels of an indented BOM."""
    everyday: set[str] = field(default_factory=set)
    """The columns that are headed by an everyday word."""
    mistyped: set[str] = field(default_factory=set)
    """The columns for which a heading is probably a slip."""
    foreign: list[Cell] = field(default_factory=list)
    """The headings that are no column, no slip and no word for notes."""

    own: dict[str, int] = field(default_factory=dict)
    """By `own_key`, the headings that policies name. Some may be in `positions` too."""

    def ours(self, key: str) -> str | None:
        """Our column that stands under one of the headings in `own`."""
        return next((name for name, at in self.positions.items() if at == self.own[key]), None)

    @property
    def periods(self) -> list[int]:
        """The positions of demand's periods, if they are written across the page."""
        return self.across if "period" in self.spread else []


def own_key(heading: Cell) -> str:
    """It is unlike the name of any column of ours."""
    return f"+{folded(heading)}"


def find_layout(sheet: Sheet, table: Table, faults: Faults) -> SheetLayout | None:
    """None if there is no header."""
    named, index = best_header(sheet.rows, table, sheet.renames)
    if not named:  # Sorting may have taken it far down.
        named, index = best_header(sheet.rows, table, sheet.renames, searched=None)
    if named:
        return _Matcher(sheet, table, SheetLayout(index), faults).match()
    required = ", ".join(column.name for column in table.columns if column.required)
    if (likeliest := likeliest_words(sheet.rows)) is None:
        faults.add(f"{sheet.label}: no header row was found; it must name the columns {required}")
        return None
    headings = ", ".join(
        [quoted(c) for c in sheet.rows[likeliest] if not is_blank(c)][:_HEADINGS_NAMED]
    )
    faults.add(
        f"{sheet.label}, row {likeliest + sheet.first_row}: none of {headings} is a column of "
        f"{table.name}; rename them to {required}, or say in the mapping what they mean"
    )
    return None


class _Matcher:
    def __init__(self, sheet: Sheet, table: Table, layout: SheetLayout, faults: Faults) -> None:
        self.sheet, self.table, self.layout, self.faults = sheet, table, layout, faults
        self.known = {folded(name): name for name in table.header}
        self.header = sheet.rows[layout.header_row]
        self.row = layout.header_row + sheet.first_row
        self.left = {at: cell for at, cell in enumerate(self.header) if not is_blank(cell)}
        self.twice: dict[int, int] = {}
        self.suggested: set[str] = set()

    def match(self) -> SheetLayout:
        self._take_mapped()
        self._take_exact()
        if self.table is DEMAND:
            self._take_periods()
        if self.table is BOM:
            self._take_level()
        self._take_loose()
        while self.table in PROBLEM_TABLES and self._take_everyday():
            pass
        self._keep_named()
        if self.table is OFFERS:
            self._take_bids()
        for position in self.left:
            self._reject(position)
        for position, first in self.twice.items():
            if name := next((n for n, at in self.layout.positions.items() if at == first), None):
                del self.layout.positions[name]
            self.faults.warn(f"{self._where(position)}: ignored, as the column appears twice")
        for column in self._absent().values():
            if self._is_needed(column) and column.name not in self.suggested:
                self._report_missing(column.name)
        return self.layout

    def _is_needed(self, column: Column) -> bool:
        """No item means every item, which must not come of a heading that was not understood."""
        is_doubtful = bool(self.layout.foreign) and self.table is not CUSTOMERS
        return column.required or (column.name == "item" and is_doubtful)

    def _absent(self) -> dict[str, Column]:
        given = {*self.layout.positions, *self.layout.spread}
        if self.layout.level is not None:
            given.add("parent")
        return {column.name: column for column in self.table.columns if column.name not in given}

    def _where(self, position: int) -> str:
        return self.sheet.where(self.row, position, quoted(self.header[position]))

    def _take(self, position: int, name: str) -> None:
        del self.left[position]
        first = self.layout.positions.setdefault(name, position)
        if first != position:
            self._repeated(position, first)

    def _take_mapped(self) -> None:
        renames = self.sheet.renames
        for position, cell in list(self.left.items()):
            name = renames.get(folded(cell)) or renames.get(folded(split_unit(cell)[0]))
            if name == IGNORE:
                del self.left[position]
            elif name:
                self._take(position, name)

    def _take_exact(self) -> None:
        mapped = set(self.layout.positions)
        for position, cell in list(self.left.items()):
            name = self.known.get(folded(cell))
            has_unit = "%" in str(cell) or (name == "price_unit" and "/" in cell)
            if name and name not in mapped and not has_unit:
                self._take(position, name)

    def _take_loose(self) -> None:
        """Headings with a unit, and `date` for `period`, unless the column is there already."""
        absent = self._absent()
        for position, cell in list(self.left.items()):
            word = folded(split_unit(cell)[0])
            if (name := self.known.get("period" if word == "date" else word)) in absent:
                self._take(position, name)
                self._point_out_unit(position, name)

    def _take_everyday(self) -> bool:
        """Take each word that has one absent column to mean, and no rival for it."""
        words, absent, rivals = everyday_words(self.table), self._absent(), defaultdict(list)
        for position, cell in self.left.items():
            meant = [name for name in words.get(folded(split_unit(cell)[0]), ()) if name in absent]
            if len(meant) == 1:
                rivals[meant[0]].append(position)
        sure = {name: positions[0] for name, positions in rivals.items() if len(positions) == 1}
        for name, position in sure.items():
            self._take(position, name)
            self._point_out_unit(position, name)
            self.layout.everyday.add(name)
        return bool(sure)

    def _keep_named(self) -> None:
        """`co2` is the heading `CO2 (kg)` too, unless there is a plain one."""
        taken = {*self.left, *self.layout.positions.values()}
        for word in sorted(self.sheet.kept):
            found = [at for at in sorted(taken) if folded(self.header[at]) == word]
            found = found or [
                at for at in sorted(taken) if folded(split_unit(self.header[at])[0]) == word
            ]
            for position in found:
                first = self.layout.own.setdefault(own_key(word), position)
                if self.left.pop(position, None) is not None and first != position:
                    self._repeated(position, first)

    def _point_out_unit(self, position: int, name: str) -> None:
        unit = split_unit(self.header[position])[1]
        if name.endswith("_cost") or (self.table is BOM and name == "quantity"):
            unit = PER.sub("", unit)
        is_share = self.table.column(name).kind is Kind.SHARE
        if self.layout.positions[name] == position and measure_in(unit) and not is_share:
            self.faults.warn(f"{self._where(position)}: read as {name}; no unit is converted")

    def _take_periods(self) -> None:
        """Beside one of the columns `period` and `quantity`, it takes two periods to tell."""
        words = {folded(split_unit(cell)[0]) for cell in self.left.values()}
        ours = words.union(self.layout.positions, ["period"] if "date" in words else [])
        named = ours.union(*(everyday_words(DEMAND).get(word, ()) for word in words)) & _DOWN
        periods = sum(label_of(cell) is not None for cell in self.left.values())
        if ours & _DOWN and (named == _DOWN or periods < 2):
            return
        if periods < len(named):
            return
        positions = self.layout.across = period_headings(self.left)
        self.layout.spread = ("period", "quantity") if positions else ()
        above = captions(self.sheet.rows, self.layout.header_row, positions)
        seen: dict[tuple[Cell, Cell], int] = {}
        for position, caption in zip(positions, above or [""] * len(positions), strict=True):
            cell = self.left.pop(position)
            first = seen.setdefault((caption, cell), position)
            if first != position and not isinstance(cell, Unreadable):
                self._repeated(position, first)
        for name in named & self.layout.positions.keys():
            position = self.layout.positions.pop(name)
            self.faults.warn(f"{self._where(position)}: ignored, as each period has a column")

    def _take_bids(self) -> None:
        """With one of its two names and no price, the other names may be the headings."""
        absent, layout = self._absent(), self.layout
        lacking = [key for key in OFFERS.keys if key in absent]
        slips = (near_miss(cell, [*lacking, "unit_cost"], ()) for cell in self.left.values())
        if len(lacking) != 1 or "unit_cost" not in absent or any(slips):
            return
        layout.across = bid_columns(self.left, self.sheet.rows[layout.header_row + 1 :], *lacking)
        for position in layout.across:
            layout.spread = (*lacking, "unit_cost")
            del self.left[position]

    def _take_level(self) -> None:
        words = {at: folded(cell) for at, cell in self.left.items()}
        has_parents = "parent" in self.layout.positions or any(
            word.startswith(("parent", "assembly")) for word in words.values()
        )
        names = [w for w in words.values() if "component" in everyday_words(BOM).get(w, ())]
        if not has_parents and len(names) + ("component" in self.layout.positions) < 2:
            for position in [at for at in words if _LEVEL.fullmatch(words[at])][:1]:
                self.layout.level = position
                del self.left[position]

    def _repeated(self, position: int, first: int) -> None:
        optional = set(self.table.header).difference(self.table.core_header)
        if first in map(self.layout.positions.get, optional):
            self.twice[position] = first
            return
        self.faults.add(
            f"{self._where(position)}: the column appears twice, "
            f"as {column_letters(first)} and {column_letters(position)}"
        )

    def _report_missing(self, name: str) -> None:
        own = " or ".join(map(quoted, self.layout.foreign[:_HEADINGS_NAMED]))
        advice = f"; if it is {own}, {_RENAME}" if own else ""
        if self.table is OFFERS and own and "unit_cost" not in self.layout.positions:
            advice += "; in a matrix of bids, map each column that has no prices to ignore"
        if self.table is LANES and own and name == "item":
            advice += "; if each lane is for every item, add a blank column item"
        self.faults.add(f"{self.sheet.label}, row {self.row}: the column {name} is missing{advice}")

    def _reject(self, position: int) -> None:
        """Report an unknown heading, and the column that it may be meant for."""
        cell = self.header[position]
        if isinstance(cell, Unreadable):
            where = self.sheet.where(self.row, position, column_letters(position))
            self.faults.add(f"{where}: {cell.reason}")
            return
        heading, unit = split_unit(cell)
        present, absent = self.layout.positions, self._absent()
        meant = near_miss(heading, self.table.core_header, present)
        is_second = meant in present and (unit or folded(heading) == folded(meant))
        if (
            meant
            and is_misspelling(heading, meant)
            and not is_second
            and not self._is_word(heading)
        ):
            meant = near_miss(heading, self.table.header, present) or meant
            self.faults.add(f"{self._where(position)}: unknown column; did you mean {meant!r}?")
            self.layout.mistyped.add(meant)
            self.suggested.add(meant)
            return
        if not _NOTES.fullmatch(folded(heading)):
            self.layout.foreign.append(cell)
        if advice := pointer(folded(heading), self.table):
            self.faults.warn(f"{self._where(position)}: ignored; {advice}")
        elif meant := self._suggestion(heading, list(absent)):
            advice = f"if it is the column {meant}, {_RENAME}"
            if self._is_needed(absent[meant]) and meant not in self.suggested:
                self.faults.add(f"{self._where(position)}: unknown column; {advice}")
                self.suggested.add(meant)
            else:
                self.faults.warn(f"{self._where(position)}: ignored; {advice}")
        elif self.table in PROBLEM_TABLES:
            self.faults.warn(
                f"{self._where(position)}: ignored; "
                f"the columns of {self.table.name} are {', '.join(self.table.header)}"
            )

    def _is_word(self, heading: Cell) -> bool:
        return folded(heading) in everyday_words(self.table)

    def _suggestion(self, heading: Cell, absent: list[str]) -> str | None:
        word = folded(heading)
        if meant := next((name for name in absent if may_mean(word, self.table, name)), None):
            return meant
        # A BOM's `Company code` is not its `company`.
        plausible = [name for name in absent if self.table.column(name).core or name != "company"]
        meant = near_miss(heading, plausible, ())
        return (
            meant if meant and (folded(meant) in word or is_misspelling(heading, meant)) else None
        )
