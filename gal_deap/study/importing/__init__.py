"""Benchmark files, as the literature hands them round."""

import os
import warnings
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from pathlib import Path

import numpy as np

from gal_deap.errors import InputError
from gal_deap.model.problem import Problem
from gal_deap.study.importing.formats import FORMATS, Tables
from gal_deap.study.importing.numbers import Numbers, Words, read_words
from gal_deap.tables.faults import DataWarning
from gal_deap.tables.limits import MAX_NUMBER
from gal_deap.tables.load import load
from gal_deap.wording import suggestion

_TOO_RARE_FOR_CHANCE = 1e-3


def import_problem(
    file: str | os.PathLike[str], format: str, *, capacity: float | None = None
) -> Problem:
    """Read a published benchmark file as a problem with the same optimum.

    Args:
        file: A text file of numbers parted by white space.
        format: `orlib-cap`, `avella`, `sscflp`, `fctp`, `two-stage`, `trigeiro` or `multiplant`.
        capacity: Each site's capacity, for an `orlib-cap` file that has the word in its place.

    Raises:
        InputError: With the file and line, if the file is cut short, damaged or in another format.
    """
    _check_arguments(file, format, capacity)
    words = read_words(Path(file))
    numbers = Numbers(words, None if capacity is None else float(capacity))
    try:
        tables = _read(numbers, format)
    except InputError as error:
        others = " or ".join(_formats_that_fit(words))
        hint = f". It reads as {others}" if others else ""
        raise InputError(f"{error}{hint}") from None
    _check_lines(numbers, format)
    if capacity is not None and not numbers.has_used_capacity:
        raise InputError(f"{file}: has capacities of its own, so it takes no --capacity")
    if words.may_be_cut:
        doubt = f"no line break follows {words.texts[-1]}; check that the file is not cut short"
        warnings.warn(f"{file}, line {words.lines[-1]}: {doubt}", DataWarning, stacklevel=2)
    return _checked(words.path, tables)


def _check_arguments(file: object, format: object, capacity: object) -> None:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"the file must be a path, not {type(file).__name__}")
    if not isinstance(format, str) or format not in FORMATS:
        raise InputError(f"unknown format {format!r}; {suggestion(format, FORMATS)}")
    is_number = isinstance(capacity, Real) and not isinstance(capacity, bool)
    if capacity is not None and not (is_number and 0 < capacity <= MAX_NUMBER):  # type: ignore[operator]
        raise InputError(f"the capacity must be a number above 0, not {capacity!r}")


def _read(numbers: Numbers, format: str) -> Tables:
    tables = FORMATS[format](numbers)
    numbers.finish()
    return tables


def _check_lines(numbers: Numbers, format: str) -> None:
    """Three formats have as many numbers as each other, so only their lines tell them apart."""
    lines = numbers.words.lines
    chance_of_a_break = np.count_nonzero(np.diff(lines)) / (len(lines) - 1)
    likelier = [
        other
        for other, rows in _formats_that_fit(numbers.words).items()
        if numbers.first_misfit is not None
        or chance_of_a_break ** max(0, rows - numbers.rows) < _TOO_RARE_FOR_CHANCE
    ]
    if likelier:
        message = f"the lines are laid out as in the format {' or '.join(likelier)}, not {format}"
        raise numbers.fault(numbers.first_misfit or 0, message)


def _formats_that_fit(words: Words) -> dict[str, int]:
    """Those that read the whole file and begin each row on a new line, with their count of rows."""
    fits = {}
    for format in FORMATS:
        numbers = Numbers(words, capacity=1.0)
        with suppress(InputError):
            _read(numbers, format)
            if numbers.first_misfit is None:
                fits[format] = numbers.rows
    return dict(sorted(fits.items(), key=lambda fit: -fit[1]))


def _checked(path: Path, tables: Tables) -> Problem:
    """Loaded like any tables, so that what is written from it is sure to load again."""
    try:
        with warnings.catch_warnings():
            # They would speak of rows that the user has not seen. Loading the output gives them.
            warnings.simplefilter("ignore", DataWarning)
            problem = load({name: list(rows) for name, rows in tables.items()})
    except InputError as error:
        raise InputError(f"{path}: as tables, {fault}" for fault in error.faults) from None
    return replace(problem, warnings=())
