"""Save a plan that came from no run of `solve`, such as one from DEAP's own loops."""

import os
from pathlib import Path
from typing import Any

from gal_deap.errors import AuditError, InputError
from gal_deap.model.plan import Plan
from gal_deap.model.presenting.tidying import tidied
from gal_deap.model.result import Result
from gal_deap.solving.saving.claim import claimed
from gal_deap.tables.writing.plan_tables import check_output, save_result

_NO_RUN: dict[str, Any] = {
    "algorithm": "",
    "seed": 0,
    "seconds": 0.0,
    "stopped_by": "",
    "evaluations": 0,
}


class _PlanAlone(Result):
    def summary(self) -> dict[str, Any]:
        return {name: value for name, value in super().summary().items() if name not in _NO_RUN}


def save_plan(plan: Plan | Result, out: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write a plan as `solve` does. One that breaks a rule raises AuditError.

    Args:
        plan: A `Plan` or a `Result`.
        out: A folder or an .xlsx.
        overwrite: Whether to replace an earlier result there.
    """
    if not isinstance(plan, Plan | Result):
        raise InputError(
            f"expected a Plan or Result, not {type(plan).__name__}; "
            "an individual gives its plan with to_plan(problem)"
        )
    with claimed(Path(out)):
        check_output(out, overwrite=overwrite)
        save_result(plan if isinstance(plan, Result) else _audited(plan), out)


def _audited(plan: Plan) -> Result:
    plan, verdict = tidied(plan)
    if not verdict.feasible:
        raise AuditError(f"the plan fails the audit, so it is not saved: {verdict.violations[0]}")
    return _PlanAlone(
        "feasible", plan, verdict.cost, verdict.cost_parts, lower_bound=None, logbook=[], **_NO_RUN
    )
