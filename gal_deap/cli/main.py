"""The `gal-deap` command: its subcommands, and how errors become messages and exit statuses."""

import gc
import os
import sys
from typing import Any

import click

from gal_deap import __version__
from gal_deap.cli.check import check
from gal_deap.cli.compile import compile_kernels
from gal_deap.cli.data import export, new
from gal_deap.cli.decisions import compare, front, why
from gal_deap.cli.importing import import_files
from gal_deap.cli.roll import roll
from gal_deap.cli.solve import resume, solve
from gal_deap.cli.stress import stress
from gal_deap.cli.study import experiment, generate
from gal_deap.cli.terminal import notices_on_stderr, say
from gal_deap.cli.views import plot, report
from gal_deap.errors import GalDeapError, InfeasibleError, InputError
from gal_deap.solving.process.background import work_abandoned
from gal_deap.solving.process.signals import INTERRUPTED


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            with notices_on_stderr():
                return super().invoke(context)
        except GalDeapError as error:
            _show(error)
            context.exit(error.exit_status)
        except KeyboardInterrupt:
            say("Interrupted.")
            context.exit(INTERRUPTED)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return super().__call__(*arguments, **keywords)
        except SystemExit as ending:
            if work_abandoned() and isinstance(ending.code, int):
                # Shutting Python down under a thread that is inside HiGHS can abort the process.
                sys.stdout.flush()
                os._exit(ending.code)
            gc.freeze()  # Collecting numba's objects at exit would only add to the time limit.
            raise


def _show(error: GalDeapError) -> None:
    if isinstance(error, InputError):
        for fault in error.faults:
            say(f"Error: {fault}")
    else:
        say(f"{'Infeasible' if isinstance(error, InfeasibleError) else 'Error'}: {error}")
    for note in getattr(error, "__notes__", ()):
        say(note)


@click.group(
    cls=_Commands,
    commands=[
        check,
        compare,
        compile_kernels,
        experiment,
        export,
        front,
        generate,
        import_files,
        new,
        plot,
        report,
        resume,
        roll,
        solve,
        stress,
        why,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="gal-deap")
def main() -> None:
    """Choose partners, and plan production and shipments, at least total cost.

    \b
    Examples:
      gal-deap solve paper:d10-1
      gal-deap new network
      gal-deap solve network --out plan
      gal-deap report network plan --out report.html

    \b
    Exit status:
      0 done    1 the plan breaks a rule    2 bad input or usage    3 proven infeasible
      4 no plan within the limit (for 3 and 4, try --partial)    130 interrupted, best plan saved
    """
