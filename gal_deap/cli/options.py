"""The options that say how a problem is read."""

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
