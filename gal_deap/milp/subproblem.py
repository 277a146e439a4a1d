"""Improve a plan by solving a small part of it again."""

from gal_deap.milp.formulation.assembly import Formulation
from gal_deap.milp.formulation.limits import sensible_limits
from gal_deap.milp.formulation.scope import Region, scope_of
from gal_deap.milp.formulation.structure import structure_of
from gal_deap.milp.settle import settled
from gal_deap.milp.solver.highs import NO_EXTRAS, Budget, Clock, Options, Task, solve
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Floats, Problem

__all__ = ["Region", "Subproblems"]

# Of HiGHS's heuristics only the search around the LP's solution earns its time here.
_QUICK: Options = {
    **NO_EXTRAS,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_heuristic_run_rens": True,
}


class Subproblems:
    """Holds what all sub-models of one problem share. Results depend only on the arguments."""

    def __init__(self, problem: Problem) -> None:
        self._structure = structure_of(problem)
        self._limits = sensible_limits(self._structure)

    def improve(self, plan: Plan, region: Region, budget: Budget, seed: int = 0) -> Plan | None:
        """A cheaper plan that differs from the feasible `plan` only in the region, if one is found.

        It has no dust, but has not been audited.
        """
        clock = Clock(budget)
        scope = scope_of(self._structure, plan, region)
        if not (scope.makes.any() or scope.ships.any()):
            return None
        picks_partners = bool(scope.free_offers.any() or scope.free_lanes.any())
        formulation = Formulation(scope, self._limits, strong=picks_partners)
        model, start = formulation.model, formulation.start
        is_mip = model.integer.any()

        def is_cheaper(values: Floats) -> bool:
            return bool(model.cost @ (start - values) > 1e-9 * (abs(model.cost @ start) + 1))

        values = solve(
            Task(model.relaxed(formulation.implied | formulation.units), start, _QUICK, seed),
            clock.left(),
        ).values
        if is_mip and values is not None and is_cheaper(values):
            values = settled(formulation, values, clock.left())
        return formulation.plan(values) if values is not None and is_cheaper(values) else None
