"""The commands `compare`, `why` and `front`."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import gal_deap
from gal_deap.cli.failure import failure_as_json
from gal_deap.cli.options import mapping_option, scenario_option, scheduler_option
from gal_deap.cli.plan_text import aligned
from gal_deap.cli.progress import stored_runs
from gal_deap.cli.terminal import one_note_on_fonts, show, show_json
from gal_deap.errors import InfeasibleError, NoPlanError
from gal_deap.solving.arguments import ALGORITHMS
from gal_deap.wording import amount, count, figure, some

if TYPE_CHECKING:
    from gal_deap.solving.decisions.why import Reasons

_CHARGES = {
    "selection": "fixed costs",
    "partnership": "lanes' fixed costs",
    "setup": "set-ups and orders",
}


def _run_options(out: str, *, required: bool = True) -> Callable[[Any], Any]:
    options = (
        click.option(
            "--out", type=click.Path(path_type=Path), required=required, metavar="DIR", help=out
        ),
        click.option("--algorithm", type=click.Choice(ALGORITHMS), help="[default: hybrid]"),
        click.option(
            "--time-limit",
            type=float,
            metavar="S",
            help="Seconds for each run.  [default: as for solve]",
        ),
        click.option("--seed", type=int, default=0, show_default=True, metavar="N"),
        click.option("--workers", type=int, metavar="N", help="Processes.  [default: all cores]"),
        scheduler_option,
        mapping_option,
    )

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


@click.command()
@click.argument("problem")
@click.option("--hold", is_flag=True, help="Try each scenario's award under all the others too.")
@click.option("--partial", is_flag=True, help="Let demand go unmet, at one high price.")
@_run_options("The folder for compare.html, compare.csv and a plan for each scenario.")
def compare(problem: str, out: Path, **settings: Any) -> None:
    """Solve every scenario, and show them side by side.

    Finished runs are stored at once: after an interrupt, the same command does the rest.

    \b
    Examples:
      gal-deap compare tender.xlsx --out scenarios
      gal-deap compare tender.xlsx --hold --time-limit 10 --out scenarios
    """
    with stored_runs() as progress:
        done = gal_deap.compare(problem, out=out, progress=progress, **settings)
    gal_deap.views.write_comparison(done, page := out / "compare.html")
    columns = ["cost", "saving", *["expected_cost", "worst_regret"] * settings["hold"]]
    lines = [("scenario", "status", *(column.replace("_", " ") for column in columns))]
    lines += [(r["scenario"], r["status"], *(_money(r[c]) for c in columns)) for r in done.rows]
    best = {"expected cost": done.least_expected_cost, "worst regret": done.least_worst_regret}
    notes = [f"The award of {name} has the least {what}." for what, name in best.items() if name]
    table = aligned(lines, "<<" + ">" * len(columns))
    _finish([*table, "", *notes, *done.remarks()], done.reused, out / "compare.csv", page)
    if not done.results:
        is_proven = all(row["status"] == InfeasibleError.status for row in done.rows)
        raise (InfeasibleError if is_proven else NoPlanError)("no scenario has a plan")


@click.command()
@click.argument("problem")
@click.argument("policy")
@click.option("--points", type=int, default=7, show_default=True, help="How many limits to try.")
@scenario_option
@_run_options("The folder for front.csv, front.png and a plan for each point.")
def front(problem: str, policy: str, out: Path, **settings: Any) -> None:
    """Draw cost against the total of a policy.

    The policy's max is lowered step by step or, if it has only a min, that is raised.
    Finished runs are stored at once: after an interrupt, the same command does the rest.

    \b
    Examples:
      gal-deap front network.xlsx Carbon --out carbon
      gal-deap front tender.xlsx "Few suppliers" --points 10 --out suppliers
    """
    with stored_runs() as progress:
        done = gal_deap.front(problem, policy, out=out, progress=progress, **settings)
    with one_note_on_fonts(picture := out / "front.png"):
        gal_deap.views.save_picture(gal_deap.views.plot_front(done), picture)
    from gal_deap.model.presenting.standing import figure_of

    lines = [(policy, "cost", "extra cost", "status", "plan")]
    for row in done.rows:
        total = f"{figure(100 * row['total'])}%" if done.is_share else figure_of(row["total"])
        lines.append(
            (total, _money(row["cost"]), _money(row["extra_cost"]), row["status"], row["plan"])
        )
    _finish(
        [*aligned(lines, ">>><<"), "", *done.remarks()], done.reused, out / "front.csv", picture
    )


@click.command()
@click.argument("problem")
@click.argument("plan")
@click.argument("subject", metavar="COMPANY[:ITEM]")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, and nothing else.")
@_run_options("Store the runs here, to go on after an interrupt.", required=False)
def why(problem: str, plan: str, subject: str, as_json: bool, **settings: Any) -> None:
    """Say why a company or an offer lost, and the price at which it wins.

    For one that PLAN uses, it gives the price at which it would lose.

    \b
    Examples:
      gal-deap why tender.xlsx award.xlsx Acme
      gal-deap why tender.xlsx award.xlsx Acme:Bolt --json
    """
    with stored_runs(are_stored=bool(settings["out"])) as progress, failure_as_json(as_json):
        found = gal_deap.why(problem, plan, subject, progress=progress, **settings)
    if as_json:
        show_json(asdict(found))
    else:
        show("\n".join(_reasons(found)))


def _reasons(found: "Reasons") -> Iterator[str]:
    extra, units = found.extra_cost, f"{figure(found.quantity or 0)} unit"
    units += "s" * (found.quantity != 1)
    yield f"{found.subject} is {'' if found.used else 'not '}used in the plan."
    if extra is None:
        none = "No plan exists" if found.proven else "No plan was found"
        yield f"{none} {'without it' if found.used else 'that uses it'}."
    else:
        doing = f"Doing without its {units}" if found.used else f"Giving it {units}"
        yield f"{doing} costs {abs(extra):,.2f} {'less' if extra < 0 else 'more'}."
        parts = [(_part(part), f"{change:+,.2f}") for part, change in found.changes.items()]
        yield from aligned(parts, "<>") if parts else ()
    if found.obstacles:
        yield f"In its way: {some(map(_part, found.obstacles))}."
    edge = found.price_to_lose if found.used else found.price_to_win
    if edge is not None:
        turn = "loses everything above" if found.used else "wins something below"
        change = f"{found.price_change:+.2%} from {amount(found.price)}"
        price = "price" if found.offers == 1 else "mean price"
        change += ", on all of its offers" * (found.offers > 1)
        yield f"It {turn} a {price} of {amount(edge)} ({change})."
    elif not found.price:
        yield "It has no price to change."
    elif found.used and extra is not None and extra <= 0:
        yield "No price was found at which it beats the best plan without it."
    else:
        yield f"No price was found at which it {'loses' if found.used else 'wins'}."
    best = min(
        cost for cost in (found.cost, found.cost_with, found.cost_without) if cost is not None
    )
    if round(found.cost - best, 2):
        yield f"A plan was found that costs {found.cost - best:,.2f} less than the one given."
    if not found.proven:
        yield "Not every run ended in a proof, so these figures are estimates."


def _part(name: str) -> str:
    kind, _, policy = name.partition(": ")
    return f"the policy {policy!r}" if policy else _CHARGES.get(kind, kind)


def _money(value: float | None) -> str:
    return "" if value is None else f"{round(value, 2) + 0.0:,.2f}"


def _finish(lines: list[str], reused: int, table: Path, view: Path) -> None:
    stored = [f"Already stored: {count(reused, 'run')}."] * bool(reused)
    show("\n".join([*lines, *stored, f"Wrote {table} and {view}"]))
