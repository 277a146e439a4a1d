"""Every scenario side by side, and each one's award under all the others."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import inf

import numpy as np

from gal_deap.model.audit import audit
from gal_deap.model.presenting.spending import prices_at
from gal_deap.model.presenting.standing import Standing
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.holding import Award, award_of, holding
from gal_deap.model.what_if.partial import allowing_shortages, high_shortage_cost
from gal_deap.solving.runner import Answer, Family, Label, Row, Runner, is_cheaper, tidy
from gal_deap.solving.source import AnyPath, Source, as_problem
from gal_deap.tables.load import in_scenario
from gal_deap.tables.scenarios import BASE
from gal_deap.wording import figure, some

_FIGURES = ("cost", "saving", "within_gaps", "lower_bound", "gap", "late", "unmet", "companies")
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Comparison:
    """The scenarios of a problem. All rows have numbers as numbers, and blanks as None."""

    rows: list[Row] = field(repr=False)
    """Those of compare.csv, `base` first."""
    results: dict[str, Result] = field(repr=False)
    """For each scenario that has a plan."""
    awards: list[Row] = field(repr=False)
    """Those of awards.csv: who supplies how much of what in each scenario."""
    held: list[Row] = field(repr=False)
    """With `hold`, those of hold.csv: each scenario's award under each scenario."""
    least_expected_cost: str | None
    least_worst_regret: str | None
    """With `hold`, the scenarios whose awards have these, if any has a plan under all."""
    shortage_cost: float | None
    """With `partial`, what was given to the items without one."""
    reused: int
    """How many runs were already stored."""

    def remarks(self) -> list[str]:
        """What it takes to read the rows rightly."""
        remarks = [f"{row['scenario']}: {row['note']}" for row in self.rows if row["note"]]
        if len(self.rows) == 1:
            remarks.append("The problem has no scenarios; the table scenarios lists them.")
        if unsure := [row["scenario"] for row in self.rows if row["within_gaps"] == "yes"]:
            remarks.append(
                f"For {some(unsure)}, the difference from base is within the gaps, "
                "so it may be due to the search."
            )
        if self.held and not self.least_expected_cost:
            remarks.append(
                "No award got a plan in every scenario. To price shortages, use --partial."
            )
        if any(row["status"] not in ("optimal", "infeasible") for row in self.held):
            remarks.append(
                "Not all held plans are proven optimal, so close awards may swap places."
            )
        if self.shortage_cost is not None:
            remarks.append(f"A blank shortage_cost counts as {figure(self.shortage_cost)} a unit.")
        return remarks


def compare(
    problem: Source,
    *,
    hold: bool = False,
    partial: bool = False,
    algorithm: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    mapping: AnyPath | None = None,
    out: AnyPath | None = None,
    progress: Callable[[int, int], None] | None = None,
    cancel: Callable[[], bool] | None = None,
) -> Comparison:
    """Solve every scenario. Each tries the others' plans, so a looser one is never dearer.

    Args:
        problem: Anything that `load` reads, or a `Problem` that it read from a path.
        hold: Whether to try each scenario's award under all the others too.
        partial: Whether any demand may go unmet, at one high price in all scenarios.
        algorithm: For each run. By default `hybrid`.
        time_limit: The seconds for each run.
        seed: For each run.
        workers: How many runs go on at once. By default one for each core.
        scheduler: The address of a Dask scheduler, to work on its cluster.
        mapping: A file that says what the source's own sheet names and headings mean.
        out: A folder for the results. A call that is repeated does only the runs missing there.
        progress: `progress(done, total)` is called after each run. The total may grow.
        cancel: Asked several times a second. True ends all runs, and raises CancelledError.
    """
    runner = Runner(
        "compare", out, algorithm, scheduler, progress, cancel, time_limit, seed, workers
    )
    base = as_problem(problem, mapping)
    shares, source = dict(base.scenarios) or {BASE: 1.0}, None if problem is base else problem
    problems = {name: in_scenario(base, name, source) for name in shares}
    price = max(map(high_shortage_cost, problems.values())) if partial else None
    if partial:
        problems = {name: allowing_shortages(one, price) for name, one in problems.items()}
    with runner:
        family = Family(runner)
        family.solve({(name, None): one for name, one in problems.items()})
        answers = {name: family.answers[name, None] for name in problems}
        held = _held(family, answers) if hold else []
        rows = [
            _row(name, shares[name], answers[name], answers[BASE])
            | (_risks(name, held, shares) if hold else {})
            | {"plan": runner.write_plan(answers[name].result, folder), "note": answers[name].note}
            for name, folder in _folders(shares).items()
        ]
        results = {name: answer.result for name, answer in answers.items() if answer.result}
        rows = _with_totals(rows, results)
        awards = [row for name, result in results.items() for row in _award(name, result)]
        runner.write_table(rows)
        runner.write_table(awards, ("scenario", "item", "company", "quantity", "spend"), "awards")
        if hold:
            runner.write_table(
                held, ("award", "scenario", "status", "cost", "regret", "note"), "hold"
            )
    best = (
        _least(rows, "expected_cost", "worst_regret"),
        _least(rows, "worst_regret", "expected_cost"),
    )
    return Comparison(rows, results, awards, held, *best, price, runner.reused)


def _held(family: Family, answers: dict[str, Answer]) -> list[Row]:
    """A held plan can beat a scenario's own, which then has another award to try."""
    awards: dict[str, Award] = {}
    while awards != (now := {n: award_of(a.result.plan) for n, a in answers.items() if a.result}):
        awards = now
        problems: dict[Label, Problem] = {
            (name, award): holding(answer.problem, award)
            for award in dict.fromkeys(awards.values())
            for name, answer in answers.items()
            if answer.status != "infeasible"
        }
        family.solve(problems)
    return [
        {
            "award": owner,
            "scenario": name,
            "status": (tried := family.answers[name, award]).status,
            "cost": tidy(tried.cost),
            "regret": tidy(max(tried.cost - answers[name].cost, 0.0)),
            "note": tried.note,
        }
        for owner, award in awards.items()
        for name in awards
    ]


def _risks(name: str, held: list[Row], shares: dict[str, float]) -> Row:
    """Over the scenarios that have a plan at all."""
    own = [row for row in held if row["award"] == name]
    likely = [(shares[row["scenario"]], row["cost"]) for row in own if shares[row["scenario"]]]
    weight = sum(share for share, _ in likely)
    expected = sum(share * (inf if cost is None else cost) for share, cost in likely)
    regrets = (inf if row["regret"] is None else row["regret"] for row in own)
    return {
        "expected_cost": tidy(expected / weight) if weight else None,
        "worst_regret": tidy(max(regrets, default=inf)),
    }


def _least(rows: list[Row], column: str, then: str) -> str | None:
    known = [row for row in rows if row.get(column) is not None]
    known.sort(key=lambda row: (row[column], inf if row[then] is None else row[then]))
    return known[0]["scenario"] if known else None


def _row(name: str, share: float, answer: Answer, base: Answer) -> Row:
    row = {"scenario": name, "status": answer.status, "probability": share}
    row |= dict.fromkeys(_FIGURES)
    if not (result := answer.result):
        return row
    verdict = audit(result.plan)
    if base.result and name != BASE:
        cheaper, dearer = sorted((result, base.result), key=lambda one: one.cost)
        is_apart = dearer.lower_bound is not None and is_cheaper(cheaper.cost, dearer.lower_bound)
        is_sure = is_apart or (answer.is_proven and base.is_proven)
        row["within_gaps"] = "no" if is_sure else "yes"
    return row | {
        "cost": tidy(result.cost),
        "saving": tidy(base.cost - result.cost),
        "lower_bound": tidy(result.lower_bound),
        "gap": tidy(result.gap),
        "late": tidy(np.diff(verdict.late, prepend=0.0).clip(0).sum()),
        "unmet": tidy(verdict.shortage.sum()),
        "companies": int(result.plan.used_companies().sum()),
    }


def _with_totals(rows: list[Row], results: dict[str, Result]) -> list[Row]:
    totals: dict[str, dict[str, float | None]] = {}
    for name, result in results.items():
        if accounts := audit(result.plan).policies:
            standing = Standing(accounts)
            for at, policy in enumerate(result.plan.problem.policies.rows):
                totals.setdefault(policy.name, {})[name] = tidy(standing.extreme(at))
    return [
        row | {f"policy: {name}": found.get(row["scenario"]) for name, found in totals.items()}
        for row in rows
    ]


def _award(name: str, result: Result) -> Iterator[Row]:
    plan, problem = result.plan, result.plan.problem
    spent = prices_at(problem, np.arange(len(problem.offers)), plan.production) * plan.production
    found: dict[tuple[str, str], list[int]] = {}
    for offer in np.flatnonzero(plan.used_offers()).tolist():
        found.setdefault(problem.offer_names(offer), []).append(offer)
    for (company, item), own in found.items():
        figures = {"quantity": tidy(plan.production[own].sum()), "spend": tidy(spent[own].sum())}
        yield {"scenario": name, "item": item, "company": company} | figures


def _folders(names: dict[str, float]) -> dict[str, str]:
    """Names that any system takes, and that differ in more than case."""
    folders: dict[str, str] = {}
    for name in names:
        folder = re.sub(r"[^\w +%-]", "_", name)[:_LONGEST_NAME].strip()
        while _DEVICES.fullmatch(folder) or folder.casefold() in map(
            str.casefold, folders.values()
        ):
            folder += "_"
        folders[name] = folder
    return folders
