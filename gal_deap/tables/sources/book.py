"""What workbooks of every format have in common."""

import re
import warnings
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from io import BytesIO
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.tables.cells.numbers import resembles_number
from gal_deap.tables.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_NUMBER
from gal_deap.tables.sheet import (
    Cell,
    Looks,
    Sheet,
    Styled,
    Unreadable,
    cell_at,
    filled,
    number_text,
    put,
)

NO_VALUE = Unreadable(
    "is a formula with no stored value; open the workbook in a spreadsheet program, "
    "recalculate it and save it"
)
FAR_DATE = Unreadable("is a date outside the years 1 to 9999; type it again")
# In order: spacers, a currency, a colour or condition, quoted text, one escaped sign, bare text.
_PARTS = re.compile(r'[_*].|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|"([^"]*)"|\\(.)|([^0#?.,@()+-])')


@dataclass
class Contents:
    """A sheet as it is stored. A cell is None if it holds nothing."""

    rows: list[list[Cell]] = field(default_factory=list)
    looks: Looks = field(default_factory=Looks)
    formulas: list[tuple[int, int]] = field(default_factory=list)
    """The row and column of each."""
    gives_blanks: bool = False
    """Whether some formula has an empty text in it, and so may well give one."""
    uncalculated: bool = False
    """Whether the workbook asks to be calculated when it is opened, as a script's does."""


class Book(ABC):
    """A workbook read into memory, so that no file stays open and a later save cannot mix in."""

    kind: str

    def __init__(self, path: Path, data: bytes) -> None:
        self.path, self._data = path, data
        with self._reading():
            self.titles = self._open()

    @abstractmethod
    def _open(self) -> list[str]:
        """Returns the titles of the sheets."""

    @abstractmethod
    def _contents(self, title: str) -> Contents: ...

    def label(self, title: str) -> str:
        return f"{self.path}, sheet {title if title.isprintable() else repr(title)}"

    def is_empty(self, title: str) -> bool:
        return not any(map(filled, self.read(title).rows))

    def read(self, title: str) -> Sheet:
        with self._reading():
            contents = self._contents(title)
            _judge_formulas(contents)
            rows = [["" if cell is None else cell for cell in row] for row in contents.rows]
            _repeat_merged_words(rows, contents.looks)
        return Sheet(self.label(title), rows, in_workbook=True, looks=contents.looks)

    def _archive(self) -> zipfile.ZipFile:
        archive = zipfile.ZipFile(BytesIO(self._data))
        unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > MAX_FILE_BYTES:
            raise InputError(
                f"{self.path}: unpacks to {unpacked // 10**6:,} MB, "
                f"past the limit of {MAX_FILE_BYTES // 10**6} MB"
            )
        return archive

    def _check_size(self, title: str, cells: int) -> None:
        if cells > MAX_CELLS:
            raise InputError(f"{self.label(title)}: is past the limit of {MAX_CELLS:,} cells")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                # About styles and extensions, which would be lost only if we saved the workbook.
                warnings.filterwarnings("ignore", module="openpyxl")
                yield
        except InputError:
            raise
        # A damaged file fails with whatever the zip, XML or style code happens to raise.
        except Exception as error:
            raise InputError(
                f"{self.path}: is not a readable {self.kind} workbook: it may be damaged or "
                f"protected by a password; open it, and save it as .xlsx without one ({error})"
            ) from error


def _judge_formulas(contents: Contents) -> None:
    """A script stores nothing, 0 or empty text for each, and a converter may keep that."""
    rows, formulas = contents.rows, contents.formulas
    values = {(row, at): getattr(rows[row][at], "number", rows[row][at]) for row, at in formulas}
    unset = [place for place, value in values.items() if value is None]
    zeros = [place for place, value in values.items() if value in (0, "0")]
    blanks = [place for place, value in values.items() if value == ""]
    has_results = len(unset) + len(zeros) + len(blanks) < len(formulas)
    blanks_are_meant = contents.gives_blanks and bool(blanks)
    if contents.uncalculated and not (has_results or blanks_are_meant):
        unset = formulas
    elif contents.uncalculated:
        contents.looks.stale.update(zeros, () if has_results and blanks_are_meant else blanks)
    elif not (has_results or blanks_are_meant) and (blanks or len(zeros) > 1):
        contents.looks.stale.update(zeros, blanks)
    for row, at in unset:
        rows[row][at] = NO_VALUE


def _repeat_merged_words(rows: list[list[Cell]], looks: Looks) -> None:
    """They hold for each row that has anything else. What a number means depends on its column."""
    looks.merged = [a for a in looks.merged if a[0] < len(rows) and cell_at(rows[a[0]], a[2]) != ""]
    for top, bottom, left, right in looks.merged:
        value = rows[top][left]
        for row in rows[top:bottom]:  # Some programs keep what was there before the merging.
            row[left:right] = [""] * len(row[left:right])
        rows[top][left] = value
    for top, bottom, left, _ in looks.merged:
        if isinstance(value := rows[top][left], str) and not resembles_number(value):
            for row in filter(filled, rows[top:bottom]):
                put(row, left, value)


def styled(number: float, number_format: str) -> Cell:
    """Keep what a format adds to a value: a unit, the zeros of 0112233, or that 1E5 was typed."""
    if "E+" in number_format.upper():
        return Styled(number, None)
    picture = _padding(number_format)
    if not picture or number < 0 or number % 1 or number >= MAX_NUMBER:
        return with_unit(number, _unit(number_format))
    places = picture.count("0")
    digits = str(int(number)).zfill(places)
    return Styled(number, digits[:-places] + picture.replace("0", "{}").format(*digits[-places:]))


def with_unit(number: float, unit: str) -> Cell:
    if not unit:
        return number
    return Styled(number, number_text(number) if abs(number) < MAX_NUMBER else None, unit)


@lru_cache(maxsize=256)
def _padding(number_format: str) -> str | None:
    picture = re.sub(r'[\\"]', "", number_format)
    return picture if re.fullmatch("0[0 -]*0", picture) else None


@lru_cache(maxsize=256)
def _unit(number_format: str) -> str:
    """The text that the format shows beside a positive number."""
    picture = re.sub("(?i)general|standard", "", number_format.split(";")[0])
    text = "".join(map("".join, _PARTS.findall(picture))).strip()
    return text if text.strip("/-'’.,() ") else ""
