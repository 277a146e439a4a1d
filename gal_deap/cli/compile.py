"""The command `compile`, and the head start that other commands give it."""

import time

import click

from gal_deap.cli import terminal
from gal_deap.cli.progress import counted
from gal_deap.solving.process.signals import catching_signals


@click.command("compile")
def compile_kernels() -> None:
    """Compile the fast search now, on all cores.

    This is needed once, and new, check and solve start it in the background by themselves unless
    GAL_DEAP_COMPILE=off. If a compile is under way, this helps and waits for it.

    \b
    Examples:
      gal-deap compile
    """
    from gal_deap.solving.process.compiler import compile_on_all_cores

    began = time.monotonic()
    with catching_signals(own_process=True), counted("functions compiled") as draw:
        was_needed = compile_on_all_cores(draw)
    took = f"Compiled the kernels in {time.monotonic() - began:.0f} s."
    terminal.show(took if was_needed else "The kernels are compiled already.")


def compile_ahead() -> None:
    from gal_deap.solving.process import compiler

    compiler.compile_ahead()
