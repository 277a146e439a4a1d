"""An experiment's summary.md and summary.tex."""

import json
from collections import Counter
from collections.abc import Iterable
from statistics import fmean, stdev

from gal_deap.study.spec import Spec
from gal_deap.study.spec.fields import Table
from gal_deap.study.summary.comparisons import Groups, compare, comparison_sections
from gal_deap.study.summary.latex import latex_table
from gal_deap.study.summary.markdown import Cells, amount, escape, percent, section

_REACHED = 1e-6
_FAILURES_SHOWN = 20


def summaries(spec: Spec, runs: list[Table], planned: int) -> dict[str, str]:
    """The text of each file, by its name."""
    groups: Groups = {}
    for run in runs:
        if run["status"] != "failed":
            groups.setdefault((run["problem"], run["configuration"]), []).append(run)
    comparisons = compare(spec, groups)
    is_complete = sum(map(len, groups.values())) == planned
    blocks = [
        f"# {escape(spec.title)}",
        *map(escape, filter(None, spec.description.split("\n\n"))),
        _tally(runs, planned, is_complete),
        *_note_on_objectives(runs),
        *_overview(spec, groups),
        *_results(groups),
        *_policy_totals(groups),
        *_beside_published(spec, groups),
        *comparison_sections(comparisons),
        *_logbook_trends(spec, groups),
        *_failures(runs),
        *_method(spec, runs),
    ]
    return {
        "summary.md": "\n\n".join(blocks) + "\n",
        "summary.tex": latex_table(spec, groups, comparisons, is_complete),
    }


def _tally(runs: list[Table], planned: int, is_complete: bool) -> str:
    counts = Counter(run["status"].replace("_", " ") for run in runs)
    statuses = ", ".join(f"{count} {status}" for status, count in counts.items())
    warning = "" if is_complete else "**Incomplete.** "
    return f"{warning}{len(runs)} of {planned} runs: {statuses}."


def _note_on_objectives(runs: list[Table]) -> list[str]:
    names = dict.fromkeys(run["configuration"] for run in runs if run["objective"] != run["cost"])
    note = (
        f"**The objective is not the cost** in runs of {escape(', '.join(names))}. Figures, gaps "
        "and tests are of the objective that each run minimised, and bounds are on the cost."
    )
    return [note] if names else []


def _values(runs: list[Table], column: str) -> list[float]:
    return [run[column] for run in runs if run[column] is not None]


def _mean(values: list[float]) -> float | None:
    return fmean(values) if values else None


def _reaching(runs: list[Table], targets: Iterable[float | None]) -> str:
    """How many runs end at or below their target, of those that have one."""
    reached = [
        run["objective"] is not None
        and run["objective"] <= target + _REACHED * max(1.0, abs(target))
        for run, target in zip(runs, targets, strict=True)
        if target is not None
    ]
    return f"{sum(reached)}/{len(reached)}" if reached else ""


def _mean_bound_gap(runs: list[Table]) -> float | None:
    """Only if every run with a reference has a bound, or the mean would flatter."""
    known = [run for run in runs if run["reference"]]
    if any(run["lower_bound"] is None for run in known):
        return None
    return _mean([run["lower_bound"] / run["reference"] - 1 for run in known])


def _figures(runs: list[Table]) -> Cells:
    """The figures that make sense across problems too."""
    proofs, evaluations = _values(runs, "seconds_to_proof"), _mean(_values(runs, "evaluations"))
    return {
        "plans": f"{len(_values(runs, 'cost'))}/{len(runs)}",
        "mean gap": percent(_mean(_values(runs, "gap"))),
        "worst gap": percent(max(_values(runs, "gap"), default=None)),
        "bound gap": percent(_mean_bound_gap(runs)),
        "at reference": _reaching(runs, (run["reference"] for run in runs)),
        "seconds": amount(_mean(_values(runs, "seconds"))),
        "to best": amount(_mean(_values(runs, "seconds_to_best"))),
        "to proof": f"{amount(fmean(proofs))} ({len(proofs)}/{len(runs)})" if proofs else "",
        "evaluations": f"{evaluations:,.0f}" if evaluations else "",
    }


def _overview(spec: Spec, groups: Groups) -> list[str]:
    rows = []
    for each in spec.configurations if len(spec.cases) > 1 else []:
        runs = [run for case in spec.cases for run in groups.get((case.name, each.name), [])]
        rows += [{"configuration": each.name} | _figures(runs)] if runs else []
    return section("All problems together", "", rows, names=1)


def _results(groups: Groups) -> list[str]:
    rows = []
    for (problem, configuration), runs in groups.items():
        costs = _values(runs, "objective")
        differs = costs != _values(runs, "cost")
        row = {
            "problem": problem,
            "configuration": configuration,
            "best": amount(min(costs, default=None)),
            "mean": amount(_mean(costs)),
            "spread": amount(round(stdev(costs), 6) if len(costs) > 1 else None),
            "mean cost": amount(_mean(_values(runs, "cost"))) if differs else "",
            "lower bound": amount(max(_values(runs, "lower_bound"), default=None)),
            "reference": amount(runs[0]["reference"]),
            "best gap": percent(min(_values(runs, "gap"), default=None)),
        }
        rows.append(row | _figures(runs))
    note = (
        "Figures are over the runs that found a plan. Spread is the standard deviation; "
        "a gap is (value - reference) / reference, and the bound gap is that of the lower bound. "
        "Times and evaluations are means."
    )
    return section("Results", note, rows)


def _policy_totals(groups: Groups) -> list[str]:
    rows = []
    for (problem, configuration), runs in groups.items():
        totals = [run["policies"] for run in runs if "policies" in run]
        for policy in totals[0] if totals else ():
            own = [each[policy] for each in totals if policy in each]
            row = {"problem": problem, "configuration": configuration, "policy": policy}
            figures = {"mean": fmean(own), "lowest": min(own), "highest": max(own)}
            rows.append(row | {name: amount(value) for name, value in figures.items()})
    note = (
        "Each policy's total in the audited plans, over the seeds. "
        "Of a policy with several totals, the largest counts."
    )
    return section("Policies", note, rows, names=3)


def _beside_published(spec: Spec, groups: Groups) -> list[str]:
    rows = []
    for (problem, configuration), runs in groups.items():
        published = spec.references.get(problem, {})
        if not spec.best_of and not published.keys() & spec.published:
            continue
        costs = _values(runs[: spec.best_of], "objective")
        suffix = f" of {spec.best_of}" if spec.best_of else ""
        row = {"problem": problem, "configuration": configuration}
        row[f"our best{suffix}"] = amount(min(costs, default=None))
        row[f"our mean{suffix}"] = amount(_mean(costs))
        for column in spec.published:
            value = published.get(column)
            share = _reaching(runs, [value] * len(runs))
            row[column] = f"{amount(value)} ({share})" if share else ""
        rows.append(row)
    note = "In brackets: how many of all our runs cost at most that value."
    if spec.best_of:
        note += f" Our best and mean are over the first {spec.best_of} seeds."
    return section("Beside published values", note, rows)


def _logbook_trends(spec: Spec, groups: Groups) -> list[str]:
    rows = []
    for column in spec.logbook_columns:
        for (problem, configuration), runs in groups.items():
            trends = [run["trends"][column] for run in runs if column in run["trends"]]
            means = [amount(fmean(values)) for values in zip(*trends, strict=True)]
            if means:
                row = {"column": column, "problem": problem, "configuration": configuration}
                rows.append(row | dict(zip(("first", "middle", "last", "all"), means, strict=True)))
    note = "Means over the seeds, in the first, middle and last generation and over all of them."
    absent = [name for name in spec.logbook_columns if all(row["column"] != name for row in rows)]
    remark = [escape(f"No logbook has a column called {name}.") for name in absent]
    return [*section("Logbooks", note, rows, names=3), *remark]


def _failures(runs: list[Table]) -> list[str]:
    counts = Counter(
        (run["problem"], run["configuration"], run["message"])
        for run in runs
        if run["status"] == "failed"
    )
    rows = [
        {"problem": problem, "configuration": configuration, "error": error, "runs": str(count)}
        for (problem, configuration, error), count in counts.most_common(_FAILURES_SHOWN)
    ]
    note = "These are in no figure above. runs.csv lists them all, and a rerun tries them again."
    return section("Failed runs", note, rows, names=3)


def _method(spec: Spec, runs: list[Table]) -> list[str]:
    rows = [
        {"configuration": each.name, "settings": _words(each.settings), "seeds": _seeds(each.seeds)}
        for each in spec.configurations
    ]
    facts = [
        f"- Limits for {case.name}: {_words(case.limits)}" for case in spec.cases if case.limits
    ]
    for key in ("versions", "hardware"):
        found = dict.fromkeys(run[key] for run in runs if key in run)
        facts += [f"- {key.capitalize()}: {value}" for value in found]
    note = escape(f"From {spec.path.name}. A run has one worker unless its settings say otherwise.")
    return [*section("Method", note, rows, names=3), "\n".join(map(escape, facts))]


def _words(settings: Table) -> str:
    return ", ".join(
        f"{key} = {json.dumps(value, ensure_ascii=False, default=str)}"
        for key, value in settings.items()
    )


def _seeds(seeds: tuple[int, ...]) -> str:
    if len(seeds) > 2 and seeds == tuple(range(seeds[0], seeds[0] + len(seeds))):
        return f"{seeds[0]} to {seeds[-1]}"
    return ", ".join(map(str, seeds))
