"""Help for tests that run the search."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import psutil

import gal_deap

# The real command, but saving and pausing so often that a short run has many checkpoints.
_EAGER_COMMAND = """
from gal_deap.cli.main import main
from gal_deap.solving.searches import archipelago
from gal_deap.solving.saving import saver
saver.FIRST_SAVE_SECONDS = saver.SAVE_EVERY_SECONDS = archipelago.LEG_SECONDS = 0.02
saver.MOST_TIME_SAVING = 0.5
main()
"""

STOCK_PLUGIN = """
import numpy as np
from deap import tools

def shake(individual):
    individual.pr *= np.random.uniform(0.5, 1.5, individual.pr.shape)
    return tools.mutGaussian(individual, 0, 5, 0.02)

def register(toolbox):
    toolbox.register("select", tools.selTournament, tournsize=2)
    toolbox.register("mutate", shake)
"""


def start_command(*arguments, eager=True):
    program = ["-c", _EAGER_COMMAND] if eager else ["-m", "gal_deap"]
    return subprocess.Popen(
        [sys.executable, *program, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def children_of(pid=None):
    return psutil.Process(pid).children(recursive=True)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def write_plugin(folder, source, name="plugin.py"):
    (folder / name).write_text(source)
    return folder / name


def rewrite(checkpoint, change):
    with zipfile.ZipFile(checkpoint) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    content = json.loads(members["run.json"])
    change(content)
    with zipfile.ZipFile(checkpoint, "w") as archive:
        for name, data in {**members, "run.json": json.dumps(content)}.items():
            archive.writestr(name, data)


def quick_solve(problem="paper:d5-1", algorithm="gal", **settings):
    limits = {"generations", "time_limit", "stagnation", "target", "evaluations"} & set(settings)
    defaults = {"seed": 1, "population": 8, **({} if limits else {"generations": 5})}
    return gal_deap.solve(problem, algorithm, **defaults | settings)


def same_plan(one, other):
    return np.array_equal(one.production, other.production) and np.array_equal(
        one.shipments, other.shipments
    )


def course_of(result):
    """The logbook without its clock readings."""
    return [{key: row[key] for key in row if "seconds" not in key} for row in result.logbook]


def evaluated(toolbox, count):
    population = toolbox.population(n=count)
    for individual in population:
        individual.fitness.values = toolbox.evaluate(individual)
    return population


def is_sound(individual, problem):
    """Whether the audit accepts it, at the cost that its fitness claims."""
    verdict = gal_deap.audit(individual.to_plan(problem))
    return verdict.feasible and np.isclose(verdict.cost, individual.cost, rtol=1e-7)
