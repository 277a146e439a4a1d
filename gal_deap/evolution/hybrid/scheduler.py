"""Share an island's time among its neighbourhoods, and breeding, by what each has lately earned.

Each neighbourhood has an account of seconds. Every generation pays into the accounts, and those
that are in credit make an attempt. That is adaptive large neighbourhood search, with the time
shared out where its draws usually are.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from math import exp, sqrt
from typing import Any

from gal_deap.evolution.hybrid.engines import Engines
from gal_deap.evolution.hybrid.params import ANNEALING, PACE, SCHEDULER
from gal_deap.evolution.hybrid.state import Account, seconds_allowed, seconds_spent, state_of
from gal_deap.evolution.individual import Individual
from gal_deap.evolution.limits import Limits, is_better
from gal_deap.evolution.operators import by_cost
from gal_deap.evolution.presets import skipped_neighbourhoods
from gal_deap.evolution.toolboxes.contracts import (
    BREEDING_ACCOUNT,
    NEIGHBOURHOOD,
    NEIGHBOURHOOD_PREFIX,
    checked,
    neighbourhoods_in,
)

Search = Callable[[Individual, list[Individual], float], Individual | None]
"""From the best individual, the others and about how many seconds it has, to an evaluated one."""


def always() -> bool:
    return True


@dataclass(frozen=True)
class Neighbourhood:
    name: str
    search: Search
    length: float = 1.0
    """Of an attempt, in usual ones."""
    applies: Callable[[], bool] = always
    """Whether it gets any of the time now."""
    has_work: Callable[[Individual], bool] = lambda best: True
    """If not, it saves its time for a later best individual."""
    weight: float = 1.0
    """Its time beside that of others which earn as much."""
    is_tried_at_once: bool = False


def usual_seconds(limits: Limits) -> float:
    least, untimed, most = SCHEDULER.seconds
    if limits.reproducible or limits.time_limit is None:
        return untimed
    return min(max(limits.time_limit / SCHEDULER.attempts_a_run, least), most)


class Scheduler:
    def __init__(self, engines: Engines, built_in: list[Neighbourhood], *, are_off: bool) -> None:
        self._are_off = are_off
        self._engines, self._context, self._built_in = engines, engines.context, built_in
        self._usual = usual_seconds(engines.context.limits)

    def improve(
        self, individuals: list[Individual], between: Callable[[], Individual | None]
    ) -> list[Individual]:
        """Evaluated individuals from the time that is due: a better one, and some that differ.

        `between` has a turn after each attempt, and may bring a better individual too.
        """
        context, (leader, *others) = self._context, sorted(individuals, key=by_cost)
        best, rivals = leader, list[Individual]()
        self._pay_in(leader.cost)
        while not context.should_stop() and (due := self._next_due(best)) is not None:
            found = self.attempt(due, best, rivals + others)
            if is_better(found.cost, best.cost):
                best = found
            elif is_better(best.cost, found.cost):
                rivals.append(found)
            if (other := between()) is not None:
                best = min(best, other, key=by_cost)
        state_of(context).last_turn = [best.cost, seconds_spent(context)]
        return rivals if best is leader else [best, *rivals]

    def attempt(
        self, neighbourhood: Neighbourhood, individual: Individual, others: list[Individual]
    ) -> Individual:
        """What one attempt makes of the individual, which may be worse."""
        context, state, length = self._context, state_of(self._context), neighbourhood.length
        # Patience lengthens the usual attempts most, and not the very short ones.
        stretch = 1.0 if length < 1 else state.patience if length == 1 else sqrt(state.patience)
        began, spent = time.monotonic(), length * self._usual * stretch
        found = neighbourhood.search(individual, others, spent)
        found = individual if found is None else found
        if seconds_allowed(context) is not None:
            spent = time.monotonic() - began
        saved = individual.cost - found.cost if is_better(found.cost, individual.cost) else 0.0
        self._book(neighbourhood.name, saved, spent)
        state.accounts[neighbourhood.name]["balance"] -= spent
        if length >= 1:
            state.saved += saved and saved / abs(individual.cost or saved)
            patience = state.patience * SCHEDULER.patience_step ** (-2 if saved else sqrt(length))
            state.patience = min(max(patience, 1.0), SCHEDULER.most_patience)
        context.counters["replans"] += 1
        return found

    def named(self, name: str) -> Neighbourhood | None:
        """A built-in one, if it may be used now."""
        one = next((one for one in self._chosen[0] if one.name == name), None)
        return one if one and self._engines.may_solve and one.applies() else None

    def _next_due(self, best: Individual) -> Neighbourhood | None:
        """Those that were never tried come first, and then the one that is owed the most."""
        accounts = state_of(self._context).accounts
        due = [
            one
            for one in self._applicable()
            if one.name in accounts and accounts[one.name]["balance"] > 0 and one.has_work(best)
        ]
        if untried := [one for one in due if not accounts[one.name]["spent"]]:
            return (
                untried[0] if self._engines.lps_lead else min(untried, key=lambda one: one.length)
            )
        return max(due, key=lambda one: accounts[one.name]["balance"], default=None)

    def _pay_in(self, cost: float) -> None:
        """Book what breeding has done since the last turn, and match its time."""
        context, state, neighbourhoods = self._context, state_of(self._context), self._applicable()
        before, since = state.last_turn or (cost, 0.0)
        # A counted run without the annealing has no work to go by, yet its generations take time.
        seconds = max(seconds_spent(context) - since, ANNEALING.least_work / PACE.work_a_second)
        if since:
            self._book(BREEDING_ACCOUNT, max(before - cost, 0.0), seconds)
        state.share = self._share(cost, neighbourhoods) if neighbourhoods else 0.0
        most = min(SCHEDULER.most_income * self._usual, SCHEDULER.longest_turn)
        income, weights = (
            min(seconds * state.share / (1 - state.share), most),
            self._weights(neighbourhoods),
        )
        # Where they lead, each is tried at once. Elsewhere it must save up first.
        on_credit = self._engines.neighbourhoods_lead and seconds_allowed(context) is not None
        for one, weight in zip(neighbourhoods, weights, strict=True):
            price = one.length * self._usual
            is_due = on_credit or one.is_tried_at_once
            account = self._account(one.name, 1e-9 if is_due else -min(price, self._usual))
            account["balance"] += income * weight / sum(weights)
            account["balance"] = min(
                account["balance"], most if price >= self._usual else 3 * price
            )

    def _share(self, cost: float, neighbourhoods: list[Neighbourhood]) -> float:
        """By recent earnings or, while neither side earns much, by all that has been saved."""
        leads = self._engines.neighbourhoods_lead
        least, most = SCHEDULER.leading_shares if leads else SCHEDULER.helping_shares
        least, most = SCHEDULER.guided_shares if self._engines.is_guided else (least, most)
        own, rival = (
            self._earnings(*(one.name for one in neighbourhoods)),
            self._earnings(BREEDING_ACCOUNT),
        )
        record = min(state_of(self._context).saved / SCHEDULER.good_record, 1.0) * most
        record *= 1.0 if self._engines.is_guided else SCHEDULER.trust_in_record
        slight = SCHEDULER.slight_earnings * abs(cost) or 1.0
        return min(max((own + slight * record) / (own + rival + slight), least), most)

    def _weights(self, neighbourhoods: list[Neighbourhood]) -> list[float]:
        """Long attempts get more time than short ones, but fewer turns."""
        earnings = [self._earnings(one.name) * self._engines.learns for one in neighbourhoods]
        floor = SCHEDULER.exploration * max(earnings, default=0.0) or 1.0
        return [
            (earned + floor) * one.weight * sqrt(max(one.length, 1.0))
            for one, earned in zip(neighbourhoods, earnings, strict=True)
        ]

    def _earnings(self, *names: str) -> float:
        """For each second, over these accounts together."""
        accounts = [one for name, one in state_of(self._context).accounts.items() if name in names]
        spent = sum(account["spent"] for account in accounts)
        return sum(account["saved"] for account in accounts) / spent if spent else 0.0

    def _account(self, name: str, balance: float = 0.0) -> Account:
        new = Account(balance=balance, saved=0.0, spent=0.0)
        return state_of(self._context).accounts.setdefault(name, new)

    def _book(self, name: str, saved: float, spent: float) -> None:
        kept, own = exp(-spent / SCHEDULER.memory_seconds), self._account(name)
        for account in state_of(self._context).accounts.values():
            account["saved"] *= kept
            account["spent"] *= kept
        own["saved"] += saved
        own["spent"] += spent
        counters: Any = self._context.counters  # A Counter holds floats as well.
        counters[f"saved_{name}"] += saved
        counters[f"seconds_{name}"] += spent

    def _applicable(self) -> list[Neighbourhood]:
        built_in, added = self._chosen
        may_solve = self._engines.may_solve and not self._are_off
        return [one for one in built_in if may_solve and one.applies()] + added

    @property
    def _chosen(self) -> tuple[list[Neighbourhood], list[Neighbourhood]]:
        """The built-in ones and the user's, less those to skip. More may be added at any time."""
        added = neighbourhoods_in(self._context.toolbox)
        skipped = skipped_neighbourhoods(self._context.parameters.options)
        return [one for one in self._built_in if one.name not in (*skipped, *added)], [
            Neighbourhood(name, self._guarded(name, function), is_tried_at_once=True)
            for name, function in added.items()
            if name not in skipped
        ]

    def _guarded(self, name: str, function: Callable[..., Any]) -> Search:
        """A user's neighbourhood changes a copy, which is then repaired and priced."""
        function = checked(
            NEIGHBOURHOOD_PREFIX + name, function, self._context.layout, NEIGHBOURHOOD
        )

        def search(individual: Individual, others: list[Individual], seconds: float) -> Individual:
            context, candidate = self._context, individual.clone()
            function(candidate, [other.clone() for other in others], seconds)
            context.repair(candidate)
            context.price(candidate)
            context.ancestors.offer(candidate)
            return candidate

        return search
