"""What an island has found out so far, and so how far its run has come and what suits it."""

from dataclasses import asdict, dataclass, field
from math import inf, isfinite
from typing import Any, TypedDict

from gal_deap.evolution.context import Context
from gal_deap.evolution.hybrid.params import PACE
from gal_deap.evolution.individual import Individual
from gal_deap.milp.solver.highs import Budget

_KEY = "hybrid"


class Account(TypedDict):
    """A neighbourhood's. What it has saved and spent fades with time."""

    balance: float
    """The seconds that are due to it."""
    saved: float
    spent: float


@dataclass
class State:
    """Its fields are kept in `context.memory`, and so hold only what JSON can."""

    work: int = 0
    congestion: float | None = None
    """The share of recent plans' lots that are made in full pools."""
    lp_gain: float | None = None
    """The share of the first plan's cost that an LP's quantities saved, if that was tried."""
    lp_is_close: bool | None = None
    had_thorough_anneal: bool = False
    has_rounded_counts: bool = False

    lowest: float | None = None
    gained_in: int = 0
    restarted_in: int | None = None
    """The population's lowest cost, and the generations of that and of the last restart."""

    accounts: dict[str, Account] = field(default_factory=dict)
    last_turn: list[float] | None = None
    """The best member's cost and the island's seconds when the neighbourhoods last had a turn."""
    share: float = 0.0
    saved: float = 0.0
    patience: float = 1.0
    """The neighbourhoods' share of the time, of the cost saved, and their attempts' stretching."""
    sizes: dict[str, float] = field(default_factory=dict)
    """Of each neighbourhood that adapts its regions."""
    sampling_temperature: float | None = None
    setup_experience: dict[str, Any] = field(default_factory=dict)
    polished: float | None = None
    """The cost of the last plan whose quantities are known to be the cheapest."""
    tried_sites: list[list[int]] = field(default_factory=list)
    solved_sites: list[list[int]] = field(default_factory=list)
    """The sets of sites whose LP has been solved, and those of them that got a plan too."""
    charge_usage: list[list[Any]] = field(default_factory=lambda: [[], []])
    """The charges that recent flows paid, and how often."""

    proof_in: int | None = None
    """The generation in which the whole MILP was solved."""
    bound_turns: list[float] = field(default_factory=list)
    """The best cost at each counted turn of the bound, from which another process repeats them."""


def state_of(context: Context) -> State:
    """A view: it writes through to the memory, which is another dict after each leg."""
    if _KEY not in context.memory:
        context.memory[_KEY] = asdict(_migrated(context.memory))
    state = State.__new__(State)
    state.__dict__ = context.memory[_KEY]
    return state


_RENAMED = {
    "hybrid.work": "work",
    "hybrid.congestion": "congestion",
    "hybrid.outclassed": "lp_gain",
    "hybrid.lp_is_close": "lp_is_close",
    "hybrid.thorough": "had_thorough_anneal",
    "hybrid.lowest": "lowest",
    "hybrid.gained": "gained_in",
    "hybrid.restarted": "restarted_in",
    "hybrid.leader": "last_turn",
    "hybrid.share": "share",
    "hybrid.replanned": "saved",
    "hybrid.patience": "patience",
    "hybrid.doubting": "sampling_temperature",
    "hybrid.switching": "setup_experience",
    "hybrid.polished": "polished",
    "hybrid.proof": "proof_in",
    "hybrid.bound_turns": "bound_turns",
    "routing.usage": "charge_usage",
}
_FORMER_NAMES = {
    "annealing": "breeding",
    "quench": "setups_cold",
    "temper": "setups_packed",
    "reheat": "setups_warm",
    "melt": "setups_hot",
    "doubts": "unstable",
    "patch": "items",
    "differences": "crossover",
    "relaxed": "rins",
}


def _migrated(memory: dict[str, Any]) -> State:
    """Checkpoints of versions 1.0 and 1.1 have a key for each field."""
    state = State(**{new: memory.pop(old) for old, new in _RENAMED.items() if old in memory})
    for name, (saved, spent) in memory.pop("hybrid.ledger", {}).items():
        state.accounts[_FORMER_NAMES.get(name, name)] = Account(
            balance=0.0, saved=saved, spent=spent
        )
    sizes = memory.pop("hybrid.sizes", {}) | {"merge": memory.pop("hybrid.merges", 0)}
    state.sizes = {_FORMER_NAMES.get(name, name): size for name, size in sizes.items()}
    for timer in "hybrid.credit", "hybrid.last_polish", "hybrid.last_merge":
        memory.pop(timer, None)
    return state


class Notes(TypedDict, total=False):
    """What the steps tell each other about a child, kept as a plain attribute on it."""

    parent: list[int]
    """The offers that its parent used."""
    items: list[int]
    """Where it was changed. Without this, the local search goes over everything."""
    pinned: int
    """The offer whose coming or going was the change."""
    crossed: bool
    annealed: bool
    """The local search has been done already."""


def notes_on(individual: Individual) -> Notes:
    notes: Notes = vars(individual).setdefault("notes", {})
    return notes


def progress(context: Context) -> float:
    """From 0 to 1, by the limit that is nearest. With none in sight, it goes round and round."""
    limits, shares = context.limits, []
    if limits.generations:
        shares.append(context.generation / limits.generations)
    if limits.evaluations:
        shares.append(context.evaluations * context.islands / limits.evaluations)
    if seconds := seconds_allowed(context):
        shares.append(1.0 - context.seconds_left() / seconds)
    if not shares:
        return context.generation % PACE.open_ended_generations / PACE.open_ended_generations
    return min(max(0.0, *shares), 1.0)


def seconds_allowed(context: Context) -> float | None:
    """The time limit, if the clock may steer the search."""
    timed = not context.limits.reproducible and isfinite(context.deadline)
    return context.limits.time_limit if timed else None


def seconds_for(context: Context, share: float = 1.0) -> float:
    """Where the clock may steer: a share of the run, and not all that is left of it."""
    if (allowed := seconds_allowed(context)) is None:
        return inf
    return max(min(share * allowed, PACE.most_of_time_left * context.seconds_left()), 1e-3)


def seconds_spent(context: Context) -> float:
    """By the clock where it may steer, and otherwise by the annealing's work."""
    if (allowed := seconds_allowed(context)) is None:
        return state_of(context).work / PACE.work_a_second
    return allowed - context.seconds_left()


def budget(context: Context, seconds: float, nodes: int | None = None) -> Budget:
    """For a solver: so many seconds where the clock may steer, and otherwise nodes."""
    if seconds_allowed(context) is None:
        return Budget(nodes=nodes, cancelled=context.should_stop)
    return Budget(min(seconds, context.seconds_left()), cancelled=context.should_stop)


def budget_for(context: Context, share: float, nodes: int | None = None) -> Budget:
    return budget(context, share * (seconds_allowed(context) or inf), nodes)


def count_work(context: Context, work: int) -> None:
    state_of(context).work += work
    context.counters["annealing_steps"] += work
