"""Plain HiGHS and plain SCIP on our exported model: default options, and the run's cores.

Costs and bounds are the solver's own figures. No plan is read back, so none is audited.
"""

import math
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gal_deap.model.optimality import is_proven
from gal_deap.model.problem import Problem

Record = dict[str, Any]

_SOLVER_INFINITY = 1e20


class _Trace:
    """Cost against time, as a logbook with one row for each better solution."""

    def __init__(self) -> None:
        self.rows: list[Record] = []
        self.start()

    def start(self) -> None:
        self._started = time.perf_counter()

    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def improve(self, cost: float, bound: float) -> None:
        if abs(cost) < _SOLVER_INFINITY and (not self.rows or cost < self.rows[-1]["best"]):
            self._add(cost, bound)

    def finish(self, stopped_by: str, cost: float, bound: float) -> Record:
        """`stopped_by` is time, infeasible or tolerance, the solver's own idea of optimal."""
        record = {"seconds": self.seconds(), "stopped_by": stopped_by, "logbook": self.rows}
        if stopped_by == "infeasible":
            return record | {"status": "infeasible"}
        record["lower_bound"] = _finite(bound)
        if _finite(cost) is None:
            return record | {"status": "no_plan"}
        self._add(cost, bound)
        if is_proven(cost, _finite(bound)):
            return record | {"status": "optimal", "stopped_by": "optimal", "cost": cost}
        return record | {"status": "feasible", "cost": cost}

    def _add(self, cost: float, bound: float) -> None:
        row = {"gen": len(self.rows), "seconds": self.seconds(), "best": cost}
        self.rows.append(row | {"lower_bound": _finite(bound)})


def run_baseline(
    solver: str, problem: Problem, time_limit: float, seed: int, workers: int = 1
) -> Record:
    """The clock starts once the model is read. Seed 0 is each solver's default."""
    from gal_deap.milp.export import write_model

    with TemporaryDirectory(prefix="gal-deap-") as folder:
        model = Path(folder, "model.mps")
        is_faithful = write_model(problem, model) is None
        solve = BASELINES[solver](model, time_limit, seed, workers)
    return solve() if is_faithful else _without_claims(solve())


def _without_claims(record: Record) -> Record:
    """The solver's plans stand on a model with an assumed limit, but not its proofs."""
    record = record | {
        "status": "feasible" if "cost" in record else "no_plan",
        "lower_bound": None,
        "logbook": [row | {"lower_bound": None} for row in record["logbook"]],
    }
    return record if record["stopped_by"] == "time" else record | {"stopped_by": "tolerance"}


def _highs(model: Path, time_limit: float, seed: int, threads: int) -> Callable[[], Record]:
    import highspy

    from gal_deap.milp.solver.session import set_option

    highs, trace = highspy.Highs(), _Trace()
    set_option(highs, "output_flag", False)
    if highs.readModel(str(model)) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS could not read the exported model")
    # Only now, because the time limit would cut the reading short too.
    set_option(highs, "time_limit", float(time_limit))
    set_option(highs, "random_seed", seed % 2**31)
    set_option(highs, "threads", threads)
    if threads > 1:
        set_option(highs, "parallel", "on")  # Its tree search is serial unless it is told.
    highs.cbMipImprovingSolution.subscribe(
        lambda event: trace.improve(
            event.data_out.objective_function_value, event.data_out.mip_dual_bound
        )
    )

    def solve() -> Record:
        # HiGHS refuses to run with another number of threads than the last caller chose.
        highspy.Highs.resetGlobalScheduler(True)
        trace.start()
        try:
            highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(True)  # The worker's next run has one thread.
        status, info = highs.getModelStatus().name, highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        cost = info.objective_function_value if found or status == "kModelEmpty" else math.inf
        # A model without integers is solved as an LP, which leaves the MIP's bound unset.
        bound = info.mip_dual_bound
        if info.mip_node_count < 0:
            bound = cost if status in ("kOptimal", "kModelEmpty") else math.inf
        return trace.finish(_ending("HiGHS", status), cost, bound)

    return solve


def _scip(model: Path, time_limit: float, seed: int, threads: int) -> Callable[[], Record]:
    import pyscipopt

    scip, trace = pyscipopt.Model(), _Trace()
    scip.hideOutput()
    scip.readProblem(str(model))
    scip.setParams({"limits/time": time_limit, "randomization/randomseedshift": seed % 2**31})
    scip.setParams({"parallel/minnthreads": threads, "parallel/maxnthreads": threads})
    scip.setParam("parallel/mode", 0)  # No thread waits for another.

    def record(*_: Any) -> None:
        trace.improve(scip.getSolObjVal(scip.getBestSol()), scip.getDualbound())

    scip.attachEventHandlerCallback(record, [pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND])

    def solve() -> Record:
        trace.start()
        (scip.solveConcurrent if threads > 1 else scip.optimize)()
        cost = scip.getObjVal() if scip.getNSols() else math.inf
        return trace.finish(_ending("SCIP", scip.getStatus()), cost, scip.getDualbound())

    return solve


def _ending(solver: str, status: str) -> str:
    if status in ("kOptimal", "kModelEmpty", "optimal"):
        return "tolerance"
    if status in ("kTimeLimit", "timelimit"):
        return "time"
    # No cost is negative, so the model is never unbounded.
    if status in ("kInfeasible", "kUnboundedOrInfeasible", "infeasible", "inforunbd"):
        return "infeasible"
    raise RuntimeError(f"{solver} stopped with status {status}")


def _finite(value: float) -> float | None:
    return value if abs(value) < _SOLVER_INFINITY else None


BASELINES = {"highs": _highs, "scip": _scip}
