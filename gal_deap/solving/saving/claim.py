"""Have a folder or workbook to oneself, from before the work until it is written."""

from contextlib import AbstractContextManager
from pathlib import Path

from gal_deap.files import sole_writer
from gal_deap.tables.sources.finding import is_workbook
from gal_deap.tables.writing.destination import check_writable


def claimed(out: Path) -> AbstractContextManager[None]:
    """Raises InputError if tables cannot be written to `out`, or another command is at it."""
    check_writable(out)
    return sole_writer(out, is_folder=not is_workbook(out))
