"""No inheritance: every child is a new random individual, which the loop repairs and prices."""

from deap import base


def register(toolbox: base.Toolbox) -> None:
    toolbox.register("mutate", lambda child: (toolbox.individual(),))
