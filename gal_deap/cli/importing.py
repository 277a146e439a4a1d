"""The command `import`."""

from collections import Counter
from pathlib import Path

import click

import gal_deap
from gal_deap.cli.data import require_free
from gal_deap.cli.study import show_written
from gal_deap.errors import InputError

# Spelled out so that the help needs no numpy; a test holds them to the readers'.
FORMATS = ("orlib-cap", "avella", "sscflp", "fctp", "two-stage", "trigeiro", "multiplant")
_STEM = "{}"


@click.command("import")
@click.argument(
    "files", metavar="FILE...", nargs=-1, required=True, type=click.Path(path_type=Path)
)
@click.option(
    "--format",
    type=click.Choice(FORMATS),
    metavar="NAME",
    required=True,
    help="Facility location: orlib-cap, avella, sscflp (single source), two-stage. Fixed-charge "
    "transportation: fctp. Lot sizing: trigeiro, multiplant.",
)
@click.option(
    "--out",
    required=True,
    metavar="PROBLEM",
    help="A folder or an .xlsx. {} stands for FILE's name without its ending.",
)
@click.option(
    "--capacity", type=float, help="For orlib-cap files that have the word in place of a number."
)
@click.option("--overwrite", is_flag=True, help="Replace an existing workbook or tables.")
def import_files(
    files: tuple[Path, ...], format: str, out: str, capacity: float | None, overwrite: bool
) -> None:
    """Write published benchmark files as problems.

    Each problem has the same optimum as its file. If any file is faulty, nothing is written.

    \b
    Examples:
      gal-deap import cap41.txt --format orlib-cap --out cap41
      gal-deap import capa.txt --format orlib-cap --capacity 10000 --out capa.xlsx
      gal-deap import G53.DAT G62.DAT --format trigeiro --out "problems/trigeiro-{}"
    """
    from gal_deap.solving.saving.claim import claimed
    from gal_deap.tables.writing.problem_tables import write_problem

    places = [Path(out.replace(_STEM, file.stem)) for file in files]
    for place, times in Counter(places).items():
        if times > 1:
            advice = "rename one" if _STEM in out else f"put {_STEM} in --out for each one's name"
            raise InputError(f"{place}: {times} files would be written there; {advice}")
        if place.resolve() in map(Path.resolve, files):
            raise InputError(f"{place}: is a file to be read; choose another name")
        require_free(place, overwrite)
    problems = [gal_deap.import_problem(file, format, capacity=capacity) for file in files]
    for problem, place in zip(problems, places, strict=True):
        with claimed(place):
            require_free(place, overwrite)  # Again, as reading may have taken a while.
            write_problem(problem, place)
        show_written(problem, place)
