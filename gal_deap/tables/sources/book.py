"""What workbooks of every format have in common."""

import warnings
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.tables.limits import MAX_CELLS, MAX_FILE_BYTES
from gal_deap.tables.sheet import Cell, Looks, Sheet, Unreadable, is_blank
from gal_deap.tables.sources.csv_file import read_bytes

NO_VALUE = Unreadable(
    "is a formula with no stored value; open the workbook in a spreadsheet program, "
    "recalculate it and save it"
)
_COVERED = Unreadable("is merged with another cell; unmerge them and give each its own value")


@dataclass
class Contents:
    """A sheet as it is stored. A cell is None if it holds nothing."""

    rows: list[list[Cell]] = field(default_factory=list)
    looks: Looks = field(default_factory=Looks)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    """The top, bottom, left and right of each area, as in slices."""


class Book(ABC):
    """A workbook read into memory, so that no file stays open and a later save cannot mix in."""

    kind: str

    def __init__(self, path: Path) -> None:
        self.path = path
        self._data = read_bytes(path)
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
        return all(is_blank(cell) for row in self.read(title).rows for cell in row)

    def read(self, title: str) -> Sheet:
        with self._reading():
            contents = self._contents(title)
            for area in contents.merged:
                _spread_merged(contents.rows, *area)
        cells = [["" if cell is None else cell for cell in row] for row in contents.rows]
        return Sheet(self.label(title), cells, in_workbook=True, looks=contents.looks)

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
                f"{self.path}: is not a readable {self.kind} workbook: it may be damaged, "
                f"protected by a password, or another format renamed ({error})"
            ) from error


def suspect_zeros(contents: Contents, formulas: list[tuple[int, int]]) -> None:
    """A script stores 0 for each formula, and a program that converts its file may keep that."""
    if len(formulas) > 1 and all(is_zero(contents.rows[row][at]) for row, at in formulas):
        contents.looks.stale.update(formulas)


def is_zero(cell: Cell) -> bool:
    return bool(getattr(cell, "number", cell) == 0)


def _spread_merged(rows: list[list[Cell]], top: int, bottom: int, left: int, right: int) -> None:
    """Text merged downwards holds for each row. A merged number might be each cell's or shared."""
    if top >= len(rows) or left >= len(rows[top]) or rows[top][left] is None:
        return
    value = rows[top][left]
    is_text = isinstance(value, str)
    for row in rows[top:bottom]:
        if row:
            row += [None] * (left + 1 - len(row))
            end = left + 1 if is_text else min(right, len(row))
            row[left:end] = [value if is_text else _COVERED] * (end - left)
    rows[top][left] = value
