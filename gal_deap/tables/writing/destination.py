"""Find out early whether a folder or workbook can be written."""

import os
from pathlib import Path

from gal_deap.errors import InputError
from gal_deap.files import try_writing_in
from gal_deap.tables.sources.finding import OTHER_SPREADSHEETS, is_workbook

_NOT_FOLDERS = (".csv", ".json", ".xlsm", *OTHER_SPREADSHEETS)


def check_writable(out: Path) -> None:
    """Leaves nothing behind, not even the folder."""
    try:
        _check_kind(out)
        folder = out.absolute().parent if is_workbook(out) else out.absolute()
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise InputError(f"{out}: cannot be written: {nearest} is not a folder")
        try_writing_in(nearest)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror or error}") from error


def _check_kind(out: Path) -> None:
    if out.is_dir():
        if is_workbook(out):
            raise InputError(f"{out}: is a folder, so no workbook can be written there")
    elif out.suffix.lower() in _NOT_FOLDERS:
        raise InputError(f"{out}: tables are written to a folder or to an .xlsx workbook")
