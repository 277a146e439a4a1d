"""The commands `new` and `export`."""

import os
from pathlib import Path

import click

import gal_deap
from gal_deap.cli import terminal
from gal_deap.cli.compile import compile_ahead
from gal_deap.cli.options import exclude_option, mapping_option, scenario_option
from gal_deap.errors import InputError
from gal_deap.wording import shell_word

_MODEL_SUFFIXES = (".mps", ".lp")


@click.command()
@click.argument("out", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--example",
    metavar="NAME",
    default="factory",
    show_default=True,
    help="factory: a bicycle maker. tender: bids for 40 parts, and a buyer's rules. "
    "food: a maker of chilled soups and dips, by the day.",
)
def new(out: Path, example: str) -> None:
    """Write an example to type over.

    DIR becomes a folder of CSV files or, if it ends in .xlsx, a workbook that explains its columns.

    \b
    Examples:
      gal-deap new factory.xlsx
      gal-deap new factory
      gal-deap new tender.xlsx --example tender
      gal-deap new kitchen.xlsx --example food
    """
    from gal_deap.solving.saving.claim import claimed
    from gal_deap.tables.writing.template import write_template

    compile_ahead()
    with claimed(out):
        write_template(out, example)
    terminal.show(f"Wrote {out}. Edit it, then: gal-deap solve {shell_word(out)} --out plan")


@click.command()
@click.argument("problem")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    metavar="FILE",
    help=".mps or .lp for the MILP; .xlsx or a folder for clean tables.",
)
@click.option("--overwrite", is_flag=True, help="Replace an existing file or tables.")
@scenario_option
@exclude_option
@mapping_option
def export(
    problem: str,
    out: Path,
    overwrite: bool,
    exclude: tuple[str, ...],
    mapping: Path | None,
    scenario: str | None,
) -> None:
    """Write a problem as a model file or as tables.

    \b
    Examples:
      gal-deap export paper:d3-1 --out d3-1.xlsx
      gal-deap export network --exclude Acme --out model.mps
    """
    from gal_deap.solving.saving.claim import claimed
    from gal_deap.tables.writing.problem_tables import write_problem

    require_free(out, overwrite)
    loaded = gal_deap.load(problem, mapping=mapping, scenario=scenario).without(exclude)
    if out.suffix.lower() in _MODEL_SUFFIXES:
        from gal_deap.milp.export import write_model

        if warning := write_model(loaded, out):
            terminal.say(f"warning: {warning}")
    else:
        with claimed(out):
            require_free(out, overwrite)  # Again, as reading may have taken a while.
            write_problem(loaded, out)
        if loaded.scenarios:
            terminal.say(f"Only the scenario {scenario or 'base'} is written.")
    terminal.show(f"Wrote {out}")


def require_free(out: Path, overwrite: bool) -> None:
    from gal_deap.tables.writing.problem_tables import problem_files

    if not overwrite and (os.path.isfile(out) or (os.path.isdir(out) and problem_files(out))):
        raise InputError(f"{out}: already exists; choose another name, or pass --overwrite")
