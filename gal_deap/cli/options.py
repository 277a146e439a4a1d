"""The options that several commands have."""

from pathlib import Path

import click

mapping_option = click.option(
    "--mapping",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A table that says what your own sheet names and headings mean.",
)
strict_option = click.option(
    "--strict", is_flag=True, help="Take warnings about the data for faults."
)
exclude_option = click.option(
    "--exclude",
    multiple=True,
    metavar="COMPANY[:ITEM]",
    help="Leave out this company, offer or store. May be repeated.",
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on this trusted Dask cluster."
)
scenario_option = click.option(
    "--scenario", metavar="NAME", help="Make this scenario's changes to the tables."
)
