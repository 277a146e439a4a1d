"""Run related problems on all cores or a cluster, and store each run as soon as it ends."""

import base64
import hashlib
import io
import json
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self
from zipfile import BadZipFile

import numpy as np

from gal_deap.errors import CancelledError, GalDeapError, InfeasibleError, InputError, NoPlanError
from gal_deap.evolution.presets import DEFAULT_ALGORITHM
from gal_deap.files import write_text
from gal_deap.model.audit import audit
from gal_deap.model.optimality import is_proven
from gal_deap.model.plan import Plan
from gal_deap.model.problem import Problem
from gal_deap.model.result import Result
from gal_deap.model.what_if.carrying import carried_over
from gal_deap.parallel.executor import Executor, available_cores, open_executor
from gal_deap.solving.arguments import checked_algorithm, checked_numbers
from gal_deap.solving.easing import only_the_cost
from gal_deap.solving.process.background import POLL_SECONDS
from gal_deap.solving.process.clock import Clock
from gal_deap.solving.process.warming import load_kernels
from gal_deap.solving.saving.claim import claimed
from gal_deap.solving.solve import solve
from gal_deap.solving.source import AnyPath
from gal_deap.tables.sources.csv_file import csv_text
from gal_deap.tables.sources.finding import is_workbook
from gal_deap.tables.writing.plan_tables import save_result

FORMAT_VERSION = 1
ROUNDING = 1e-9
"""A share of a cost that is no saving."""
_OF_A_RUN = ("lower_bound", "algorithm", "seed", "seconds", "stopped_by", "evaluations", "kernels")

Row = dict[str, Any]
Label = tuple[Hashable, ...]


class Runner:
    """Runs are stored in `out/NAME.json`, and count as finished only for the same settings."""

    def __init__(
        self,
        name: str,
        out: AnyPath | None,
        algorithm: str | None,
        scheduler: str | None,
        progress: Callable[[int, int], None] | None,
        cancel: Callable[[], bool] | None,
        time_limit: float | None,
        seed: int,
        workers: int | None,
    ) -> None:
        self.settings = checked_numbers(time_limit=time_limit, seed=seed, workers=workers)
        self._workers = self.settings.pop("workers", None) or available_cores()
        if algorithm not in (None, DEFAULT_ALGORITHM):
            self.settings["algorithm"] = checked_algorithm(algorithm)
        self.name, self.folder = name, None if out is None else Path(out)
        if self.folder and is_workbook(self.folder):
            raise InputError(f"{self.folder}: the results of {name} are written to a folder")
        self._scheduler, self._progress, self._cancel = scheduler, progress, cancel
        self._stack, self._rows = ExitStack(), dict[Hashable, Row]()
        self._executor: Executor | None = None
        self.reused = self._done = self._total = 0

    def __enter__(self) -> Self:
        if self.folder:
            self._stack.enter_context(claimed(self.folder))
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def recall(self, digest: str, columns: tuple[str, ...]) -> None:
        """Take up the stored rows, by their first column. A damaged file only costs its runs."""
        self._digest, is_newer = digest, False
        if self.folder:
            path = self.folder / f"{self.name}.json"
            with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
                saved = json.loads(path.read_bytes())
                is_newer = saved["format_version"] > FORMAT_VERSION
                if saved["digest"] == digest:
                    rows = ({column: row[column] for column in columns} for row in saved["rows"])
                    self._rows = {row[columns[0]]: row for row in rows}
        if is_newer:
            raise InputError(f"{path}: was written by a newer gal-deap; upgrade, or change --out")

    def run(
        self,
        tasks: Mapping[Any, Callable[[], Callable[[], Row]]],
        is_sound: Callable[[Any, Row], bool] = lambda key, row: True,
    ) -> Iterator[tuple[Any, Row]]:
        """Each task's row as it comes. A task is made only once a worker is free for it."""
        stored = [key for key in tasks if key in self._rows and is_sound(key, self._rows[key])]
        waiting = [key for key in tasks if key not in stored]
        self.reused += len(stored)
        self._done += len(stored)
        self._total += len(tasks)
        yield from ((key, self._rows[key]) for key in stored)
        running: dict[Future[Row], Hashable] = {}
        if waiting:
            self._tell()
        while waiting or running:
            if self._cancel and self._cancel():
                raise CancelledError(f"{self.name} was cancelled")
            executor = self._opened()
            while waiting and len(running) < max(executor.workers, 1):
                key = waiting.pop(0)
                running[executor.submit(tasks[key]())] = key
            for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                key = running.pop(future)
                self._store(key, future.result())
                yield key, self._rows[key]

    def write_table(self, rows: list[Row], columns: Any = (), name: str = "") -> None:
        if self.folder:
            columns = columns or list(rows[0])
            body = [[row[column] for column in columns] for row in rows]
            write_text(self.folder / f"{name or self.name}.csv", csv_text([columns, *body]))

    def write_plan(self, result: Result | None, name: str) -> str | None:
        """Returns the name of its folder, if it has one."""
        if not (self.folder and result):
            return None
        with claimed(self.folder / name):
            save_result(result, self.folder / name)
        return name

    def _opened(self) -> Executor:
        if self._executor is None:
            opening = open_executor(self._workers, self._scheduler)
            self._executor = self._stack.enter_context(opening)
            if self._scheduler is None:  # Compile once here, not in every worker at the same time.
                algorithm = self.settings.get("algorithm", DEFAULT_ALGORITHM)
                load_kernels(algorithm, Clock(), executor=self._executor)
        return self._executor

    def _store(self, key: Hashable, row: Row) -> None:
        self._rows[key] = row
        self._done += 1
        if self.folder:
            head = {"format_version": FORMAT_VERSION, "digest": self._digest}
            content = json.dumps(head | {"rows": list(self._rows.values())}, indent=2)
            write_text(self.folder / f"{self.name}.json", content + "\n")
        self._tell()

    def _tell(self) -> None:
        if self._progress:
            self._progress(self._done, self._total)


def solved(problem: Problem, start: Plan | None, settings: Mapping[str, Any]) -> Result:
    """One run in a worker."""
    alone: dict[str, Any] = {} if "algorithm" in settings else {"workers": 1}
    with only_the_cost():
        result = solve(problem, start=start, change_cost=0, **alone, **settings)
    if result.stopped_by == "interrupt":
        raise GalDeapError("one of the runs was interrupted; run the command again")
    return result


@dataclass
class Answer:
    """The best that is known of one problem. Without a result, `note` says why."""

    problem: Problem
    result: Result | None = None
    failure: str = NoPlanError.status
    note: str | None = None

    @property
    def status(self) -> str:
        return self.result.status if self.result else self.failure

    @property
    def is_proven(self) -> bool:
        return self.status in ("optimal", InfeasibleError.status)

    @property
    def cost(self) -> float:
        return self.result.cost if self.result else np.inf

    def consider(self, found: Result, bound: float | None = None) -> bool:
        """Take a plan for any problem if it passes the audit here, and is cheaper."""
        plan = moved(found.plan, self.problem)
        verdict = audit(plan)
        is_better = verdict.feasible and is_cheaper(verdict.cost, self.cost)
        bounds = [bound, self.result.lower_bound if self.result else None]
        if is_better:
            parts = verdict.cost_parts
            self.result = replace(found, plan=plan, cost=verdict.cost, cost_parts=parts)
            self.note = None
        if self.result:
            cost = self.result.cost
            valid = [b for b in bounds if b is not None and (b <= cost or is_proven(cost, b))]
            bound = min(max(valid), cost) if valid else None
            status: Any = "optimal" if is_proven(cost, bound) else "feasible"
            self.result = replace(self.result, lower_bound=bound, status=status)
        return is_better


class Family:
    """Problems that share their plans, so that a looser one is never dearer than a tighter.

    Two problems share if their labels differ in one place. Each also tries `first`.
    """

    def __init__(self, runner: Runner, first: Plan | None = None) -> None:
        self._runner, self.answers = runner, dict[Label, Answer]()
        self.first = first and Result("feasible", first, np.inf, {}, None, "", 0, 0, [], "", 0)
        self._tried: set[tuple[Label, str]] = set()
        runner.recall(_digest(runner.settings), ("run", "status", "note", "plan", "result"))

    def solve(self, problems: Mapping[Label, Problem]) -> None:
        """Whichever is then beaten by another's plan gets a second run, from that."""
        new = [label for label in problems if label not in self.answers]
        self.answers |= {label: Answer(problems[label]) for label in new}
        self._run(new, "first")
        beaten = [label for label in self.answers if self._borrow(label)]
        self._run([one for one in new if one in beaten and not self.answers[one].is_proven], "next")
        while any([self._borrow(label) for label in self.answers]):  # noqa: C419 - all must borrow
            pass

    def _run(self, labels: list[Label], turn: str) -> None:
        named = {_digest([self.answers[one].problem.fingerprint, one, turn]): one for one in labels}

        def is_sound(key: str, row: Row) -> bool:
            with suppress(OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile):
                found = _result_in(row, self.answers[named[key]].problem)
                return found is None or audit(found.plan).feasible
            return False

        tasks = {key: partial(self._task, key, label) for key, label in named.items()}
        for key, row in self._runner.run(tasks, is_sound):
            answer = self.answers[named[key]]
            if found := _result_in(row, answer.problem):
                answer.consider(found, found.lower_bound)
            elif not answer.result:
                answer.failure, answer.note = row["status"], row["note"]

    def _task(self, key: str, label: Label) -> Callable[[], Row]:
        self._borrow(label)
        answer = self.answers[label]
        # A plan that does not fit is still a start, once it is repaired.
        start = answer.result or next(self._lenders(label), None)
        plan = moved(start.plan, answer.problem) if start else None
        return partial(_attempt, key, answer.problem, plan, self._runner.settings)

    def _lenders(self, label: Label) -> Iterator[Result]:
        if self.first:
            yield self.first
        for other, answer in self.answers.items():
            if answer.result and sum(a != b for a, b in zip(label, other, strict=True)) == 1:
                yield answer.result

    def _borrow(self, label: Label) -> bool:
        gained = False
        for found in list(self._lenders(label)):
            if (pair := (label, plan_digest(found.plan))) not in self._tried:
                self._tried.add(pair)
                gained |= self.answers[label].consider(found)
        return gained


def is_cheaper(cost: float, other: float) -> bool:
    return cost + ROUNDING * abs(cost) < other


def tidy(value: float | None) -> float | None:
    """For a table: without the noise of rounding, and blank unless it is finite."""
    if value is None or not np.isfinite(value):
        return None
    return float(f"{round(value, 9):.12g}") + 0.0


def moved(plan: Plan, problem: Problem) -> Plan:
    if plan.problem.lanes is problem.lanes:
        return Plan(problem, plan.production, plan.shipments)
    return carried_over(plan, problem).plan


def plan_digest(plan: Plan, head: object = None) -> str:
    digest = hashlib.sha256(json.dumps(head).encode())
    digest.update(plan.production.tobytes() + plan.shipments.tobytes())
    return digest.hexdigest()


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


def _attempt(key: str, problem: Problem, start: Plan | None, settings: Mapping[str, Any]) -> Row:
    row: Row = {"run": key, "note": None, "plan": None, "result": None}
    try:
        result = solved(problem, start, settings)
    except (InfeasibleError, NoPlanError) as error:
        return row | {"status": error.status, "note": str(error)}
    np.savez_compressed(packed := io.BytesIO(), result.plan.production, result.plan.shipments)
    return row | {
        "status": result.status,
        "plan": base64.b64encode(packed.getvalue()).decode(),
        "result": {name: getattr(result, name) for name in _OF_A_RUN},
    }


def _result_in(row: Row, problem: Problem) -> Result | None:
    """Not yet priced."""
    if row["plan"] is None:
        return None
    arrays = np.load(io.BytesIO(base64.b64decode(row["plan"])))
    plan = Plan(problem, arrays["arr_0"], arrays["arr_1"])
    return Result("feasible", plan, np.inf, {}, logbook=[], **row["result"])
