"""Partner selection and production-distribution planning at least total cost.

The names in `__all__` are the public API. Each is imported when first used, so that the command
line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gal_deap.errors import (
    AuditError,
    CancelledError,
    GalDeapError,
    InfeasibleError,
    InputError,
    NoPlanError,
    OperatorError,
)

if TYPE_CHECKING:
    from gal_deap import operators, study, views
    from gal_deap.evolution.individual import Individual
    from gal_deap.model.audit import audit
    from gal_deap.model.plan import Plan
    from gal_deap.model.problem import Problem
    from gal_deap.model.result import Result
    from gal_deap.solving.decisions.compare import Comparison, compare
    from gal_deap.solving.decisions.front import Front, front
    from gal_deap.solving.decisions.why import Reasons, why
    from gal_deap.solving.progress import Progress
    from gal_deap.solving.resume import resume
    from gal_deap.solving.saving.lone_plan import save_plan
    from gal_deap.solving.solve import solve
    from gal_deap.solving.stress import Stress, stress
    from gal_deap.solving.toolbox import make_toolbox
    from gal_deap.study.importing import import_problem
    from gal_deap.tables.faults import DataWarning
    from gal_deap.tables.load import load
    from gal_deap.tables.plans import load_plan
    from gal_deap.tables.rolling import Rolled, roll

__version__ = "1.1.0"

__all__ = [
    "AuditError",
    "CancelledError",
    "Comparison",
    "DataWarning",
    "Front",
    "GalDeapError",
    "Individual",
    "InfeasibleError",
    "InputError",
    "NoPlanError",
    "OperatorError",
    "Plan",
    "Problem",
    "Progress",
    "Reasons",
    "Result",
    "Rolled",
    "Stress",
    "audit",
    "compare",
    "front",
    "import_problem",
    "load",
    "load_plan",
    "make_toolbox",
    "operators",
    "resume",
    "roll",
    "save_plan",
    "solve",
    "stress",
    "study",
    "views",
    "why",
]

_HOMES = {
    "Comparison": "solving.decisions.compare",
    "DataWarning": "tables.faults",
    "Front": "solving.decisions.front",
    "Individual": "evolution.individual",
    "Plan": "model.plan",
    "Problem": "model.problem",
    "Progress": "solving.progress",
    "Reasons": "solving.decisions.why",
    "Result": "model.result",
    "Rolled": "tables.rolling",
    "Stress": "solving.stress",
    "audit": "model.audit",
    "compare": "solving.decisions.compare",
    "front": "solving.decisions.front",
    "import_problem": "study.importing",
    "load": "tables.load",
    "load_plan": "tables.plans",
    "make_toolbox": "solving.toolbox",
    "resume": "solving.resume",
    "roll": "tables.rolling",
    "save_plan": "solving.saving.lone_plan",
    "solve": "solving.solve",
    "stress": "solving.stress",
    "why": "solving.decisions.why",
}
_SUBPACKAGES = ("operators", "study", "views")


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
