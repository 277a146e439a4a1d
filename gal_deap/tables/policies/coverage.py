"""Check each policy against the activities that it covers, before any total is laid out."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from gal_deap.model.columns import Ints
from gal_deap.model.policies import AMOUNTS, PERIOD, Condition, Policy
from gal_deap.model.policies.activities import BUILT_IN, Activities
from gal_deap.model.policies.totals import MOST_MEMBERS, MOST_TOTALS, Ledger
from gal_deap.model.problem import Problem
from gal_deap.tables.cells.spelling import Names
from gal_deap.tables.faults import CellError, quoted
from gal_deap.tables.policies.columns import NamedColumns
from gal_deap.tables.policies.hints import no_value
from gal_deap.tables.policies.periods import Periods
from gal_deap.tables.policies.statements import TIER, Statement
from gal_deap.tables.policies.syntax import same_number
from gal_deap.wording import amount, some


class Coverage:
    def __init__(
        self, problem: Problem, columns: NamedColumns, periods: Periods, gone: Collection[str]
    ) -> None:
        self.gone = gone
        self._problem, self.columns, self._periods = problem, columns, periods
        self._activities = Activities(problem)
        self._is_live = np.asarray(self._activities.possible().any(axis=1))
        self._values: dict[str, Names] = {}
        self._members = self._totals = 0

    def checked(self, stated: Sequence[Statement]) -> list[Statement]:
        """With the values of their conditions as the cells spell them."""
        found = []
        for one in stated:
            try:
                where = tuple(map(self._spelt, one.policy.where))
            except CellError as error:
                one.fault("where", str(error))
                continue
            self._warn_of_lookalikes(one, where)
            found.append(replace(one, policy=replace(one.policy, where=where)))
            if not self._check(found[-1]):
                break
        return found

    def labels(self, column: str, value: str) -> list[str]:
        """Those that a value stands for. Raises CellError if there are none."""
        if column == PERIOD:
            return list(map(str, self._periods.within(value)))
        if column not in self._values:
            self._values[column] = Names(self._activities.column(column).labels())
        if value in (known := self._values[column]):
            return [value]
        if equal := [text for text in known if same_number(value, text)]:
            return equal
        if value in self.gone:
            return [value]
        raise no_value(value, column, known)

    def check_totals(self, ledger: Ledger, stated: Sequence[Statement]) -> None:
        """What takes the totals themselves to tell."""
        totals, members = ledger.totals, ledger.members
        for at in np.unique(totals.policy[totals.least > totals.most]).tolist():
            total = np.flatnonzero((totals.least > totals.most) & (totals.policy == at))[0]
            least, most = amount(totals.least[total]), amount(totals.most[total])
            cells = "".join(f", for {name} {quoted(t)}" for name, t in ledger.key(total).items())
            stated[at].fault("min", f"{least} is above the max of {most}{cells}")
        earning = members.take(ledger.best_rebate[members.total] > 0)
        lot = earning.source * self._problem.periods + earning.period
        shares = np.bincount(lot, ledger.best_rebate[earning.total])
        if shares.max(initial=0) >= 1 - 1e-9:
            on_it = earning.take(lot == shares.argmax())
            givers = [stated[at] for at in totals.policy[on_it.total].tolist()]
            givers[-1].fault(
                "rebate",
                f"the rebates of {some(quoted(one.policy.name) for one in givers)} could add up to "
                f"{shares.max():.0%} of the spend on {self._name(on_it.source[0])}; "
                "they must stay below 100%",
                tier=-1,
            )

    def _spelt(self, condition: Condition) -> Condition:
        labels = (text for v in condition.values for text in self.labels(condition.column, v))
        return replace(condition, values=tuple(dict.fromkeys(labels)))

    def _warn_of_lookalikes(self, stated: Statement, where: Iterable[Condition]) -> None:
        """The names of companies and items have been compared already."""
        for one in (one for one in where if not any(one.column in names for names in BUILT_IN)):
            named = {value.casefold() for value in one.values}
            others = set(self._values[one.column]).difference(one.values)
            if alike := sorted(quoted(text) for text in others if text.casefold() in named):
                why = f"the value of {one.column} leaves out {some(alike)}, as case matters"
                stated.warn("where", why)
            elif alike := sorted(quoted(t) for t in others for v in named if same_number(v, t)):
                why = f"the value of {one.column} leaves out {some(alike)}, which may be a code"
                stated.warn("where", f"{why}; if it is the same number, spell it alike")

    def _check(self, stated: Statement) -> bool:
        """False once the policies are too large."""
        policy = stated.policy
        sources, periods = self._activities.covered_by(policy)
        if not (len(sources) and len(periods)):
            if not self.gone:  # Or else a scenario may have emptied it, and will say so.
                stated.fault(*self._why_nothing(policy))
            return True
        leaders = self._leaders(policy.each, sources)
        self._members += len(sources) * len(periods)
        for names in (policy.each, *[policy.each + policy.count] * bool(policy.count)):
            groups = int((self._leaders(names, sources) == sources).sum())
            self._totals += groups * (len(periods) if PERIOD in names else 1)
        for column, size, most, what in (
            ("of", self._members, MOST_MEMBERS, "add up {:,} activities"),
            ("count" if policy.count else "each", self._totals, MOST_TOTALS, "have {:,} totals"),
        ):
            if size > most:
                stated.fault(
                    column,
                    f"with this one, the policies {what.format(size)}, past the limit of {most:,}; "
                    "narrow them with where, period or until",
                )
                return False
        self._check_amounts(stated, sources, leaders)
        if policy.step_hours:
            self._check_pools(stated, sources, leaders, len(periods))
        self._warn_of_blank_weights(stated, sources)
        return True

    def _why_nothing(self, policy: Policy) -> tuple[str, str]:
        bare, subjects = Policy(policy.name, policy.of), " or ".join(policy.of)
        chosen = replace(bare, where=policy.where, period=policy.period, until=policy.until)
        advice = "; an offer is a purchase if its make_or_buy is buy, and lots are both"
        named = [one.column for one in policy.where if not one.is_negated]
        instead = "; for either of two values, write column=A|B" * (len(set(named)) < len(named))
        steps = [
            ("of", bare, f"there are no {subjects}" + advice * (subjects in _BY_CHOICE)),
            ("where", chosen, f"no {subjects} meet all of it{instead}"),
            ("each", replace(chosen, each=policy.each), f"it is blank for all these {subjects}"),
            ("count", policy, f"it is blank for all these {subjects}"),
        ]
        column, _, why = next(s for s in steps if 0 in map(len, self._activities.covered_by(s[1])))
        return column, f"the policy matches nothing, as {why}"

    def _leaders(self, names: Iterable[str], sources: Ints) -> Ints:
        """For each source, the first that agrees with it in these columns."""
        lasting = tuple(name for name in names if name != PERIOD)
        group, firsts = self._activities.grouped(lasting, sources, sources)
        return np.asarray(sources[firsts][group])

    def _check_amounts(self, stated: Statement, sources: Ints, leaders: Ints) -> None:
        for field, tier, name in _named_amounts(stated.policy):
            column = self._activities.column(name)
            for at in np.flatnonzero(column.codes[sources] != column.codes[leaders])[:1]:
                one, other = (self._described(name, s) for s in (leaders[at], sources[at]))
                why = f"{quoted(name)} must have one value within each total, but is {one} and"
                stated.fault(field, f"{why} {other}; give one, or part them in each", tier)

    def _check_pools(self, stated: Statement, sources: Ints, leaders: Ints, periods: int) -> None:
        policy, pool = stated.policy, self._problem.offer_pool
        apart = pool[sources] != pool[leaders]
        if isinstance(policy.step_hours, str):
            apart &= self._activities.column(policy.step_hours).numbers()[sources] > 0
        if periods > 1 and PERIOD not in policy.each:
            stated.fault("step_hours", "each total must lie in one period; add period to each")
        for at in np.flatnonzero(apart)[:1]:
            stated.fault(
                "step_hours",
                f"each total must lie in one pool of hours, but {self._name(leaders[at])} and "
                f"{self._name(sources[at])} share none; add company or resource to each",
            )

    def _warn_of_blank_weights(self, stated: Statement, sources: Ints) -> None:
        blank = sources[np.isnan(self._activities.weights(stated.policy)[sources])]
        if (name := stated.policy.weight) and len(blank := blank[self._is_live[blank]]):
            more = f" and {len(blank) - 1:,} more" * (len(blank) > 1)
            first = self._described(name, blank[0], is_blank=True)
            stated.warn("weight", f"{quoted(name)} is {first}{more}, and counts 0")

    def _described(self, name: str, source: int, *, is_blank: bool = False) -> str:
        """A source's cell in a column, whose it is, and where it stands."""
        column, rows = self._activities.column(name), self._activities.rows_of(source)
        text = "" if is_blank else column.labels()[column.codes[source]]
        cells = self._problem.policies.cells.get(name, {})
        rows = [
            (t, key) for t, key in rows if bool(text) == (cells.get(t, {}).get(key) is not None)
        ]
        place = self.columns.place(name, rows)
        return f"{text or 'blank'} for {self._name(source)}" + (f" ({place})" if place else "")

    def _name(self, source: int) -> str:
        table, names = self._activities.rows_of(source)[0]
        company, item, *ends = map(quoted, names)
        if table == "lanes":
            return f"the lane of {item} from {company} to {ends[0]}"
        if source >= self._activities.first_stock:
            return f"the stock of {item} at {company}"
        return f"{item} from {company}"


_BY_CHOICE = ("purchases", "production")


def _named_amounts(policy: Policy) -> Iterator[tuple[str, int, str]]:
    amounts = [(field, 0, getattr(policy, field)) for field in AMOUNTS]
    amounts += [(f, at, getattr(tier, f)) for at, tier in enumerate(policy.tiers) for f in TIER]
    return (amount for amount in amounts if isinstance(amount[2], str))
