"""The command `check`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

import gal_deap
from gal_deap.cli import terminal
from gal_deap.cli.compile import compile_ahead
from gal_deap.cli.failure import failure_as_json
from gal_deap.cli.options import exclude_option, mapping_option, scenario_option, strict_option
from gal_deap.cli.plan_text import partner_records, plan_text, saved_savings
from gal_deap.errors import AuditError
from gal_deap.wording import count, cut_short, figure

if TYPE_CHECKING:
    from gal_deap.model.problem import Problem

_MOST_LINES = 50
_MORE = "... and {:,} more; --json lists all"


@click.command()
@click.argument("problem")
@click.argument("plan", required=False)
@scenario_option
@exclude_option
@mapping_option
@strict_option
@click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")
def check(
    problem: str,
    plan: str | None,
    exclude: tuple[str, ...],
    mapping: Path | None,
    scenario: str | None,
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
    from gal_deap.tables.load import examine, in_scenario

    with failure_as_json(as_json):
        compile_ahead()
        loaded = examine(problem, mapping=mapping, strict=strict, scenario=scenario).without(
            exclude
        )
        for name, _ in loaded.scenarios if scenario is None and plan is None else ():
            in_scenario(loaded, name, strict=strict)
    if plan is None:
        _check_problem(loaded, as_json)
    else:
        _check_plan(loaded, plan, as_json)


def _check_problem(problem: "Problem", as_json: bool) -> None:
    from gal_deap.model.ages import greatest_ages
    from gal_deap.model.columns import ORDINARY
    from gal_deap.model.diagnosis import require_possible
    from gal_deap.model.policies.sentences import summaries

    counts = {
        ("item", "items"): len(problem.items),
        ("company", "companies"): len(problem.companies),
        ("customer", "customers"): len(problem.customers),
        ("offer", "offers"): len(problem.offers),
        ("lane", "lanes"): int((problem.lanes.kind == ORDINARY).sum()),
    }
    if_any = {
        ("store", "stores"): int((~problem.stores.is_private).sum()),
        ("receipt", "receipts"): int((problem.receipts.quantity > 0).sum()),
        ("price break", "price breaks"): len(problem.price_breaks),
        ("resource", "resources"): len(problem.resources),
    }
    counts |= {nouns: number for nouns, number in if_any.items() if number}
    counts["period", "periods"] = problem.periods
    found: dict[str, object] = {
        plural.replace(" ", "_"): number for (_, plural), number in counts.items()
    }
    policies = summaries(problem) if problem.policies else []
    found |= {"policies": list(map(asdict, policies))} if policies else {}
    ages = greatest_ages(problem)
    found |= {"greatest_ages": [age.record() for age in ages]} if ages else {}
    found |= {"scenarios": dict(problem.scenarios)} if problem.scenarios else {}
    found |= _doubts(problem)
    if not as_json:
        sizes = ", ".join(count(number, *nouns) for nouns, number in counts.items())
        terminal.show(f"The data is valid: {sizes}.")
        if policies:
            lines = [f"  {policy}" for policy in policies]
            terminal.show("\n".join(["", f"{count(len(lines), 'policy', 'policies')}:", *lines]))
        if ages:
            lines = cut_short([f"  {age}" for age in ages], _MOST_LINES, f"  {_MORE}")
            terminal.show("\n".join(["", "The greatest ages, in periods:", *lines]))
        if problem.scenarios:
            lines = [f"  {name} ({figure(100 * share)}%)" for name, share in problem.scenarios]
            terminal.show("\n".join(["", f"{count(len(lines), 'scenario')}:", *lines]))
    with failure_as_json(as_json, found):
        require_possible(problem)
    if as_json:
        terminal.show_json(found)


def _doubts(problem: "Problem") -> dict[str, list[str]]:
    return {"warnings": list(problem.warnings)} if problem.warnings else {}


def _check_plan(problem: "Problem", source: str, as_json: bool) -> None:
    from gal_deap.model.what_if.freezing import with_unkept_lots
    from gal_deap.tables.plans import load_as_solved

    try:
        with failure_as_json(as_json):
            plan, summary = load_as_solved(problem, source)
    except AuditError as error:
        if as_json:
            strays = [{"rule": None, "message": line} for line in str(error).splitlines()]
            terminal.show_json({"feasible": False, "violations": strays})
        raise
    if plan.problem.scenario != problem.scenario:
        terminal.say(f"The plan is checked as it was made: in {plan.problem.scenario}.")
    if recorded := plan.problem.excluded[len(problem.excluded) :]:
        terminal.say(f"The plan is checked as it was made: without {', '.join(recorded)}.")
    if (price := plan.problem.partial_shortage_cost) is not None:
        blanks = f"a blank shortage_cost is {figure(price)}"
        terminal.say(f"The plan is checked as it was made: with --partial, so {blanks}.")
    verdict = with_unkept_lots(gal_deap.audit(plan), summary)
    violations = verdict.violations
    if as_json:
        terminal.show_json(
            {
                "feasible": verdict.feasible,
                "violations": [{"rule": one.rule, "message": one.message} for one in violations],
                "cost": verdict.cost,
                "cost_parts": verdict.cost_parts,
                **verdict.trading(),
                "partners": partner_records(plan),
                **_doubts(problem),
            }
        )
    else:
        broken = [f"Rule {one.rule}: {one.message}" for one in violations]
        broken = cut_short(broken, _MOST_LINES, _MORE)
        text = plan_text(plan, verdict, saved_savings(plan, verdict, summary))
        terminal.show("\n".join([text, "", *(broken or ["The plan is feasible."])]))
    if violations:
        raise AuditError(f"the plan has {count(len(violations), 'violation')}")
