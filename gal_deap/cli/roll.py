"""The command `roll`."""

import textwrap
from pathlib import Path

import click

import gal_deap
from gal_deap.cli import terminal
from gal_deap.cli.options import mapping_option
from gal_deap.wording import count, shell_word

_WIDTH = 100


@click.command()
@click.argument("problem")
@click.argument("plan")
@click.option(
    "--periods", type=int, default=1, show_default=True, metavar="N", help="How many have passed."
)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    metavar="NEXT",
    help="A folder, or a workbook if it ends in .xlsx.",
)
@click.option("--overwrite", is_flag=True, help="Replace a problem that is in NEXT.")
@mapping_option
def roll(
    problem: str, plan: str, periods: int, out: Path, overwrite: bool, mapping: Path | None
) -> None:
    """Write next week's problem, as if the plan had been followed.

    NEXT has your own sheets and columns, with the stock, the goods under way, the demand and the
    totals as they stand after N periods. Type over what went otherwise.

    \b
    Examples:
      gal-deap roll factory.xlsx plan.xlsx --out week-2.xlsx
      gal-deap roll kitchen plan --periods 7 --out kitchen-next
    """
    rolled = gal_deap.roll(
        problem, plan, out, periods=periods, mapping=mapping, overwrite=overwrite
    )
    left = rolled.problem
    since = f" from {left.start}" if left.start else f"; period {periods + 1} is now period 1"
    lines = [f"Wrote {out}, with {count(left.periods, 'period')}{since}."]
    for title, sentences in (("Type over", rolled.to_type_over), ("Notes", rolled.notes)):
        lines += ["", title] if sentences else []
        for sentence in sentences:
            lines += textwrap.wrap(sentence, _WIDTH, initial_indent="  ", subsequent_indent="    ")
    start = f" --start {shell_word(plan)}" if left.start else ""
    terminal.show("\n".join([*lines, "", f"Then: gal-deap solve {shell_word(out)}{start}"]))
