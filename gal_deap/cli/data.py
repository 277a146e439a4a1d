"""The commands `new`, `check` and `export`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

import gal_deap
from gal_deap.cli import terminal
from gal_deap.cli.failure import failure_as_json
from gal_deap.cli.options import mapping_option, strict_option
from gal_deap.cli.plan_text import partner_records, plan_text
from gal_deap.errors import AuditError, InputError
from gal_deap.wording import count, shell_word

if TYPE_CHECKING:
    from gal_deap.model.problem import Problem

_MODEL_SUFFIXES = (".mps", ".lp")
_MOST_VIOLATIONS = 50

_exclude_option = click.option(
    "--exclude",
    multiple=True,
    metavar="COMPANY[:ITEM]",
    help="Leave out this company, offer or store. May be repeated.",
)


@click.command()
@click.argument("out", metavar="DIR", type=click.Path(path_type=Path))
def new(out: Path) -> None:
    """Write an example factory to type over.

    DIR becomes a folder of CSV files or, if it ends in .xlsx, a workbook that explains its columns.

    \b
    Examples:
      gal-deap new factory.xlsx
      gal-deap new factory
    """
    from gal_deap.tables.writing.template import write_template

    write_template(out)
    terminal.show(f"Wrote {out}. Edit it, then: gal-deap solve {shell_word(out)} --out plan")


@click.command()
@click.argument("problem")
@click.argument("plan", required=False)
@_exclude_option
@mapping_option
@strict_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")
def check(
    problem: str,
    plan: str | None,
    exclude: tuple[str, ...],
    mapping: Path | None,
    strict: bool,
    as_json: bool,
) -> None:
    """Validate a problem; audit and price a plan.

    A plan made with --exclude or --partial is read on the same terms. The exit status is 2 for
    faults in the data, 1 if PLAN breaks a rule, and 3 if, with no PLAN, a quick test proves that
    none can exist.

    \b
    Examples:
      gal-deap check network.xlsx
      gal-deap check network plan --json
    """
    from gal_deap.tables.load import examine

    with failure_as_json(as_json):
        loaded = examine(problem, mapping=mapping, strict=strict).without(exclude)
    if plan is None:
        _check_problem(loaded, as_json)
    else:
        _check_plan(loaded, plan, as_json)


def _check_problem(problem: "Problem", as_json: bool) -> None:
    from gal_deap.model.diagnosis import require_possible

    counts = {
        ("item", "items"): len(problem.items),
        ("company", "companies"): len(problem.companies),
        ("customer", "customers"): len(problem.customers),
        ("offer", "offers"): len(problem.offers),
        ("lane", "lanes"): len(problem.lanes),
    }
    if_any = {
        ("store", "stores"): len(problem.stores),
        ("receipt", "receipts"): int((problem.receipts.quantity > 0).sum()),
        ("price break", "price breaks"): len(problem.price_breaks),
        ("resource", "resources"): len(problem.resources),
    }
    counts |= {nouns: number for nouns, number in if_any.items() if number}
    counts["period", "periods"] = problem.periods
    found: dict[str, object] = {
        plural.replace(" ", "_"): number for (_, plural), number in counts.items()
    }
    found |= _doubts(problem)
    if not as_json:
        sizes = ", ".join(count(number, *nouns) for nouns, number in counts.items())
        terminal.show(f"The data is valid: {sizes}.")
    with failure_as_json(as_json, found):
        require_possible(problem)
    if as_json:
        terminal.show_json(found)


def _doubts(problem: "Problem") -> dict[str, list[str]]:
    return {"warnings": list(problem.warnings)} if problem.warnings else {}


def _check_plan(problem: "Problem", source: str, as_json: bool) -> None:
    from gal_deap.tables.plans import load_as_solved
    from gal_deap.wording import figure

    try:
        with failure_as_json(as_json):
            plan, _ = load_as_solved(problem, source)
    except AuditError as error:
        if as_json:
            strays = [{"rule": None, "message": line} for line in str(error).splitlines()]
            terminal.show_json({"feasible": False, "violations": strays})
        raise
    if recorded := plan.problem.excluded[len(problem.excluded) :]:
        terminal.say(f"The plan is checked as it was made: without {', '.join(recorded)}.")
    if (price := plan.problem.partial_shortage_cost) is not None:
        blanks = f"a blank shortage_cost is {figure(price)}"
        terminal.say(f"The plan is checked as it was made: with --partial, so {blanks}.")
    verdict = gal_deap.audit(plan)
    violations = verdict.violations
    if as_json:
        terminal.show_json(
            {
                "feasible": verdict.feasible,
                "violations": [{"rule": one.rule, "message": one.message} for one in violations],
                "cost": verdict.cost,
                "cost_parts": verdict.cost_parts,
                "partners": partner_records(plan),
                **_doubts(problem),
            }
        )
    else:
        lines = [plan_text(plan, verdict), ""]
        lines += [f"Rule {one.rule}: {one.message}" for one in violations[:_MOST_VIOLATIONS]]
        if len(violations) > _MOST_VIOLATIONS:
            lines.append(f"... and {len(violations) - _MOST_VIOLATIONS:,} more; --json lists all")
        terminal.show("\n".join(lines if violations else [*lines, "The plan is feasible."]))
    if violations:
        raise AuditError(f"the plan has {count(len(violations), 'violation')}")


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
@_exclude_option
@mapping_option
def export(
    problem: str, out: Path, overwrite: bool, exclude: tuple[str, ...], mapping: Path | None
) -> None:
    """Write a problem as a model file or as tables.

    \b
    Examples:
      gal-deap export paper:d3-1 --out d3-1.xlsx
      gal-deap export network --exclude Acme --out model.mps
    """
    from gal_deap.tables.writing.problem_tables import write_problem

    if _is_taken(out) and not overwrite:
        raise InputError(f"{out}: already exists; choose another name, or pass --overwrite")
    loaded = gal_deap.load(problem, mapping=mapping).without(exclude)
    if out.suffix.lower() in _MODEL_SUFFIXES:
        from gal_deap.milp.export import write_model

        if warning := write_model(loaded, out):
            terminal.say(f"warning: {warning}")
    else:
        write_problem(loaded, out)
    terminal.show(f"Wrote {out}")


def _is_taken(out: Path) -> bool:
    from gal_deap.tables.writing.problem_tables import problem_files

    return os.path.isfile(out) or (os.path.isdir(out) and bool(problem_files(out)))
