"""A benchmark file as a run of numbers, each of which knows its line."""

import codecs
import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.problem import Floats, Ints
from gal_deap.tables.limits import MAX_FILE_BYTES, MAX_NUMBER
from gal_deap.wording import count

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_END_OF_A_DOS_FILE = "\x1a"
_LETTERS_SHOWN = 20


@dataclass(frozen=True, eq=False)
class Words:
    """What stands between the white space of a file."""

    path: Path
    texts: list[str]
    values: Floats
    """NaN for a word that is no number."""
    lines: Ints
    may_be_cut: bool
    """Whether the last number is shorter than the one before, and nothing at all follows it."""


def read_words(path: Path) -> Words:
    text = _text_of(path).rstrip(_END_OF_A_DOS_FILE)
    rows = [line.split() for line in re.split(r"\r\n|\r|\n", text)]
    texts = [word for row in rows for word in row]
    if not texts:
        raise InputError(f"{path}: is empty")
    values = np.array([float(word) if _NUMBER.fullmatch(word) else math.nan for word in texts])
    lines = np.repeat(np.arange(1, len(rows) + 1), [len(row) for row in rows])
    is_open = not text[-1].isspace() and not math.isnan(values[-1])
    is_short = len(texts) > 1 and len(texts[-1]) < len(texts[-2])
    return Words(path, texts, values, lines, is_open and is_short)


def _text_of(path: Path) -> str:
    if path.is_dir():
        raise InputError(f"{path}: is a folder; name a benchmark file")
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: has more than {MAX_FILE_BYTES:,} bytes")
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: is not plain text; if it is an archive, unpack it first")
    return text


@dataclass
class Numbers:
    """Reads the words in order. `what` names, for a message, the numbers that are expected."""

    words: Words
    capacity: float | None = None
    """What the word `capacity` stands for."""
    position: int = 0
    rows: int = 0
    has_used_capacity: bool = False
    first_misfit: int | None = None
    """The position of the first row that began within a line."""

    def sizes(self, *names: str) -> list[int]:
        start = self.position
        values = self.row(len(names), f"the number of {' and of '.join(names)}")
        for at, (name, value) in enumerate(zip(names, values, strict=True), start):
            if value < 1 or value % 1:
                raise self.fault(at, f"{self._shown(at)} cannot be the number of {name}")
        return [int(value) for value in values]

    def row(self, length: int, what: str) -> Floats:
        return self.table(1, length, what)[0]

    def table(self, rows: int, columns: int, what: str, *, has_capacity: bool = False) -> Floats:
        """With `has_capacity`, a row's first number may be the word `capacity`."""
        start, size = self.position, rows * columns
        values = self.words.values[start : start + size].copy()
        if has_capacity:
            self._fill_in_capacity(values[::columns], columns)
        for offset in np.flatnonzero(~((values >= 0) & (values <= MAX_NUMBER)))[:1]:
            raise self._bad_number(start + int(offset), what)
        if len(values) < size:
            found = f"after {len(values):,} of the {count(size, 'number')}"
            raise self.fault(len(self.words.texts) - 1, f"the file ends in {what}, {found}")
        misfits = np.flatnonzero(self._begin_lines(start, size)[::columns] == 0)
        if self.first_misfit is None and len(misfits):
            self.first_misfit = start + int(misfits[0]) * columns
        self.position += size
        self.rows += rows
        return values.reshape(rows, columns)

    def line_starts(self, size: int) -> set[int]:
        """Those of the next `size` numbers that begin a line, counted from the first."""
        return set(np.flatnonzero(self._begin_lines(self.position, size)).tolist())

    @property
    def left(self) -> int:
        return len(self.words.texts) - self.position

    def finish(self) -> None:
        """Only a legend may follow, on lines of its own."""
        at = self.position
        if self.left and not (self.line_starts(1) and self.words.texts[at][0].isalpha()):
            more = f"{self._shown(at)} and {self.left - 1:,} more"
            raise self.fault(at, f"the data should have ended, but the file goes on with {more}")

    def fault(self, position: int, message: str) -> InputError:
        return InputError(f"{self.words.path}, line {self.words.lines[position]}: {message}")

    def _begin_lines(self, start: int, size: int) -> Ints:
        before = self.words.lines[start - 1] if start else 0
        return np.sign(np.diff(self.words.lines[start : start + size], prepend=before))

    def _fill_in_capacity(self, capacities: Floats, step: int) -> None:
        for site in np.flatnonzero(np.isnan(capacities)):
            at = self.position + int(site) * step
            if self.words.texts[at].lower() == "capacity":
                if self.capacity is None:
                    raise self.fault(at, "the file leaves the capacity open; give --capacity")
                capacities[site], self.has_used_capacity = self.capacity, True

    def _bad_number(self, at: int, what: str) -> InputError:
        value = self.words.values[at]
        why = "is negative" if value < 0 else "is too large" if value > 0 else "is not a number"
        if re.fullmatch(r"[0-9.]*[,;][0-9.,;]*", self.words.texts[at]):
            why += "; write decimals with a point, and part numbers by white space"
        return self.fault(at, f"in {what}, {self._shown(at)} {why}")

    def _shown(self, at: int) -> str:
        text = self.words.texts[at]
        return repr(text if len(text) <= _LETTERS_SHOWN else text[:_LETTERS_SHOWN] + "…")
