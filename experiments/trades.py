"""Measure the hybrid on tenders, green factories and food makers, as whole commands."""

import csv
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from scale import measure

from gal_deap.study.environment import describe_environment

TRADES = Path(__file__).parent / "trades"
SECONDS = {"tender-small": 10, "tender-large": 60}
USUAL_SECONDS = 30


def row(name: str, best_known: str, folder: Path) -> str:
    problem = Path(shutil.copytree(TRADES / name, folder / name / "problem"))
    limit = SECONDS.get(name.rpartition("-")[0], USUAL_SECONDS)
    run = measure(problem, "--time-limit", str(limit))
    above = f"{run['cost'] / float(best_known) - 1:+.2%}" if best_known else ""
    return (
        f"| `{name}` | {run['saved']:.1f} s | {run['wall']:.1f} s | {run['cost']:,.0f} "
        f"| {above} | {run['gap']:.1%} | {run['megabytes']:.0f} MB |"
    )


@click.command(help=__doc__)
@click.argument("names", nargs=-1)
def main(names: tuple[str, ...]) -> None:
    with (TRADES / "reference.csv").open() as file:
        known = {line["instance"]: line["best_known"] for line in csv.DictReader(file)}
    click.echo("| problem | first plan | ends after | cost | above best known | gap | memory |")
    click.echo("| --- | --: | --: | --: | --: | --: | --: |")
    with TemporaryDirectory() as folder:
        for name in names or sorted(known, reverse=True):
            click.echo(row(name, known[name], Path(folder)))
    click.echo("\n" + "\n".join(describe_environment().values()))


if __name__ == "__main__":
    main()
