"""What a run returns."""

from dataclasses import asdict, dataclass, field
from importlib import import_module
from math import isfinite
from typing import Any, Literal

from gal_deap.model.audit import Violation, audit
from gal_deap.model.columns import WASTE
from gal_deap.model.plan import Plan
from gal_deap.model.presenting.notebook import result_html
from gal_deap.model.problem import Problem
from gal_deap.model.what_if.holding import by_company
from gal_deap.model.what_if.revision import Revision
from gal_deap.wording import count, cut_short

FORMAT_VERSION = 1
# In a workbook they share one cell, whose length is limited.
_WARNINGS_LISTED = 50

KernelUse = Literal["compiled", "partly", "missing"]
_KERNEL_NOTES = {
    "missing": "This plan comes from the slower search, without the compiled kernels. "
    "A run with them is likely to find a cheaper one.",
    "partly": "Part of this run searched in the slower way, without the compiled kernels.",
}
_IDLE = (
    "The search found no plan within the limit, so this one makes and ships nothing new. "
    "Try a longer time limit."
)
USE_A_POLICY = "For a rule that every plan must keep, add a policy to the policies table."
_UNSEEN_RULE = (
    "The audit and the lower bound cannot see any rule that your repair step adds, "
    "so no plan is called optimal."
)


def relative_gap(cost: float, lower_bound: float | None) -> float | None:
    """The share of `cost` that a better plan could save at most, or None without a bound."""
    if lower_bound is None or cost == 0 > lower_bound:  # Rebates can make either negative.
        return None
    return max(0.0, (cost - lower_bound) / abs(cost)) if cost else 0.0


@dataclass(frozen=True, eq=False)
class Result:
    """An audited plan, with what is known of its quality and how the run went."""

    status: Literal["optimal", "feasible", "breached"]
    """Only a partial run can end `breached`, with a plan that has `breaches`."""
    plan: Plan
    cost: float
    cost_parts: dict[str, float] = field(repr=False)
    lower_bound: float | None
    algorithm: str
    seed: int
    seconds: float
    logbook: list[dict[str, Any]] = field(repr=False)
    """One record a generation; a `deap.tools.Logbook` after an evolutionary run."""
    stopped_by: str
    """optimal, time, generations, evaluations, stagnation, target, gap, solver, interrupt,
    callback, or bound if the plan meets the lower bound under a `repair` step of the user's.
    """
    evaluations: int
    revision: Revision | None = None
    """How the lots differ from those of the starting plan, if there was one."""
    kernels: KernelUse = "compiled"
    """`missing` if the run searched in the slower way throughout, and `partly` if for a time."""
    is_idle: bool = False
    """Whether the search found no plan, so that this one does only what was committed."""
    own_objective: float | None = field(default=None, repr=False)
    """What the user's `evaluate` gives for the plan, if the run had one."""
    undone_repairs: int | None = field(default=None, repr=False)
    """How often the built-in repair undid the user's `repair` step, if the run had one."""
    savings: dict[int, float] | None = field(default=None, repr=False, kw_only=True)
    """About what easing a policy's limit would save, by row of `problem.ledger.totals`."""
    breaches: tuple[Violation, ...] = field(default=(), repr=False, kw_only=True)
    """The stock limits, frozen lots and policies that the plan does not keep."""

    @property
    def objective(self) -> float:
        """What the search minimised: the cost, unless the run had an `evaluate` of the user's."""
        return self.cost if self.own_objective is None else self.own_objective

    @property
    def notes(self) -> list[str]:
        """Sentences on why the plan may be dearer than usual, or break a rule of the user's."""
        notes = [
            _IDLE if self.is_idle else None,
            _KERNEL_NOTES.get(self.kernels),
            self._on_repair(),
        ]
        return [] if self.status == "optimal" else [note for note in notes if note]

    def _on_repair(self) -> str | None:
        if self.undone_repairs:
            return (
                f"The built-in repair undid your repair step {count(self.undone_repairs, 'time')}, "
                f"so the plan may break your rule. {USE_A_POLICY}"
            )
        if self.undone_repairs is None or self.lower_bound is None:
            return None
        return f"{_UNSEEN_RULE} {USE_A_POLICY}"

    @property
    def gap(self) -> float | None:
        """(cost - lower bound) / cost, or None without a bound."""
        return relative_gap(self.cost, self.lower_bound)

    def trading(self) -> dict[str, float]:
        """`revenue` and `margin` if there are prices, and `units_written_off` if any can be."""
        problem = self.plan.problem
        may_occur = problem.terms.price.any() or WASTE in problem.lanes.kind
        return audit(self.plan).trading() if may_occur else {}

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Each table of the plan's workbook by its name, as rows ready for a data frame."""
        # By name, since the model imports nothing above it: this is only a short cut to there.
        writer = import_module("gal_deap.tables.writing.plan_tables")
        tables: dict[str, list[dict[str, Any]]] = writer.result_tables(self)
        return tables

    def _repr_html_(self) -> str:
        return result_html(self)

    def summary(self) -> dict[str, Any]:
        """The content of summary.json. The fingerprint ties the bound and status to their data."""
        problem, gap = self.plan.problem, self.gap
        return {
            "format_version": FORMAT_VERSION,
            "status": self.status,
            **({"breaches": list(map(asdict, self.breaches))} if self.breaches else {}),
            "cost": float(self.cost),
            "objective": float(self.objective) if isfinite(self.objective) else None,
            "cost_parts": {part: float(amount) for part, amount in self.cost_parts.items()},
            **self.trading(),
            "lower_bound": None if self.lower_bound is None else float(self.lower_bound),
            "gap": None if gap is None else float(gap),
            "algorithm": self.algorithm,
            "seed": int(self.seed),
            "seconds": float(self.seconds),
            "stopped_by": self.stopped_by,
            "evaluations": int(self.evaluations),
            "problem": problem.source,
            "periods": problem.periods,
            **_terms(problem),
            **_lots(self.revision),
            **({} if self.kernels == "compiled" else {"kernels": self.kernels}),
            **({} if self.undone_repairs is None else {"undone_repairs": self.undone_repairs}),
            **({"notes": self.notes} if self.notes else {}),
            "excluded": list(problem.excluded),
            "fingerprint": problem.fingerprint,
            "warnings": cut_short(problem.warnings, _WARNINGS_LISTED, "and {:,} more"),
        }


def _terms(problem: Problem) -> dict[str, Any]:
    """Those that apply."""
    terms = {
        "start": problem.start and problem.start.isoformat(),
        "bucket": problem.bucket,
        "partial_shortage_cost": problem.partial_shortage_cost,
        "frozen_periods": problem.frozen_periods,
        "scenario": problem.scenario,
        "held": by_company(problem.held or ()),
    }
    return {name: value for name, value in terms.items() if value}


def _lots(revision: Revision | None) -> dict[str, Any]:
    counts = ("moved", "kept", "resized", "dropped", "added")
    if revision is None:
        return {}
    forgone = {"forgone_saving": float(revision.forgone)} if revision.forgone else {}
    return {"lots": {name: getattr(revision, name) for name in counts}, **forgone}
