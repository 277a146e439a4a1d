"""Sum up an experiment by set of problems. A set's name is what comes before the first hyphen."""

import csv
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean

import click

Run = dict[str, str]


def mean_distance(runs: Iterable[Run], column: str) -> str:
    """From the reference, in percent, over the runs that have a value."""
    pairs = [(run[column], run["reference"]) for run in runs]
    known = [float(value) / float(reference) - 1 for value, reference in pairs if value]
    missing = f" (none on {len(pairs) - len(known)})" if len(known) < len(pairs) else ""
    return f"{fmean(known):+.2%}{missing}".replace("-", "−") if known else "none"


def worst_seeds(runs: list[Run]) -> list[Run]:
    """The dearest run on each problem."""
    by_cost = sorted(runs, key=lambda run: float(run["cost"] or "inf"))
    return list({run["problem"]: run for run in by_cost}.values())


@click.command(help=__doc__)
@click.argument("results", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(results: Path) -> None:
    sets: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    with (results / "runs.csv").open(encoding="utf-8-sig") as file:
        for run in csv.DictReader(file):
            if run["reference"]:
                sets[run["problem"].split("-")[0]][run["configuration"]].append(run)
    for runs in sets.values():
        for name, own in list(runs.items()):
            if len({run["seed"] for run in own}) > 1:
                runs[f"{name}, worst seed"] = worst_seeds(own)
    names = dict.fromkeys(name for runs in sets.values() for name in runs)
    columns = [(name, column) for column in ("cost", "lower_bound") for name in names]
    click.echo(" | ".join(["| set", *(f"{name}: {column}" for name, column in columns)]) + " |")
    click.echo("| --- |" + " --: |" * len(columns))
    for label, runs in sets.items():
        cells = (mean_distance(runs[name], column) for name, column in columns)
        click.echo(f"| `{label}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
