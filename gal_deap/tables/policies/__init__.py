"""Read `policies` and `totals_so_far`: first on their own, and then against the problem."""

from collections.abc import Collection
from dataclasses import replace

from gal_deap.model.policies import Policies
from gal_deap.model.problem import Problem
from gal_deap.tables.checks.horizon import Horizon
from gal_deap.tables.faults import Faults
from gal_deap.tables.ownership import policy_rows
from gal_deap.tables.policies.columns import NamedColumns
from gal_deap.tables.policies.coverage import Coverage
from gal_deap.tables.policies.past import read_past
from gal_deap.tables.policies.periods import Periods
from gal_deap.tables.policies.statements import own_names, read_statements, statements_of
from gal_deap.tables.rows import Revise, Tables, unrevised
from gal_deap.tables.schema import POLICIES, TOTALS_SO_FAR
from gal_deap.tables.settings import Settings
from gal_deap.tables.sources.source import Source


class PolicyReader:
    """Made before the other tables are read, as it says which of their columns to keep.

    Its `faults` stand apart, so that a slip in one policy does not hide those of the others.
    """

    def __init__(self, source: Source, settings: Settings, revise: Revise = unrevised) -> None:
        self.faults, self._decimal = Faults(), settings.get("decimal")
        self._rows, self._past = (
            rows and replace(rows, faults=self.faults)
            for rows in (policy_rows(source, t, settings) for t in (POLICIES, TOTALS_SO_FAR))
        )
        if self._rows and source.named:  # A column is kept if any scenario's policies name it.
            stated = replace(self._rows.take(range(len(self._rows))), faults=Faults())
            read_statements(stated, self._decimal)
            source.kept = own_names(stated)
        revise({POLICIES.name: self._rows, TOTALS_SO_FAR.name: self._past})
        if self._rows:
            read_statements(self._rows, self._decimal)
            source.kept |= own_names(self._rows)

    def applied_to(
        self, problem: Problem, tables: Tables, horizon: Horizon, gone: Collection[str] = ()
    ) -> Problem:
        """`gone` are the values that the tables have, but not in this scenario."""
        if not self._rows:
            if self._past:
                self.faults.warn(f"{self._past.sheet.label}: ignored, as there are no policies")
            return problem
        columns, periods = NamedColumns(tables, self.faults), Periods(horizon, tables["demand"])
        stated = statements_of(self._rows, columns, periods)
        cells = columns.cells([one.policy for one in stated], self._decimal)
        coverage = Coverage(replace(problem, policies=Policies((), cells)), columns, periods, gone)
        stated = coverage.checked(stated)
        if self.faults:
            return problem
        policies = Policies(tuple(one.policy for one in stated), cells)
        problem = replace(problem, policies=policies)
        coverage.check_totals(problem.ledger, stated)
        if self._past:
            past = read_past(self._past, self._decimal, problem.ledger, coverage)
            problem = replace(problem, policies=replace(policies, past=past))
        return problem
