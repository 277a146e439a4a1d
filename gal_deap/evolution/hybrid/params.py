"""The hybrid's tuning. A *share* is of the run's time limit unless it says otherwise.

*Work* is counted in steps of the annealing, so that a run limited by counts never needs the clock.
The values were tuned on generated problems and on the sets of docs/benchmarks.md.
"""

from dataclasses import dataclass

Temperatures = tuple[float, float]
"""For timing and for partners, as multiples of each item's own scale of costs."""


@dataclass(frozen=True)
class PaceParams:
    work_a_second: float = 50e6
    """Roughly, on one core. It turns work into time where no clock may steer."""
    open_ended_generations: int = 300
    """With no limit in sight, a run's progress starts again after so many."""
    most_of_time_left: float = 0.85
    """No step may take more of it."""
    busy_lots: float = 0.25
    """Plants are busy while this share of the lots is made in pools that are nearly full."""
    telling_gain: float = 0.05
    telling_gain_if_full: float = 0.001
    """The LPs lead if exact quantities save this share of the first plan's cost."""


@dataclass(frozen=True)
class BreedingParams:
    crossover_rate: float = 0.15
    mutation_rate: float = 0.7
    large_plan: int = 1_500
    """In cells. Beyond it the population is 4 and not 8, and for a huge plan it is 2."""
    migration_cells: int = 15_000
    """Divided by a plan's cells, the generations between migrations, from 2 to 40."""
    favoured_offers: float = 0.3
    """The share of the offers that a newcomer is repaired with first."""
    greedy_start: float = 0.15
    rounded_start: float = 0.3
    """On busy plants, the shares after which the first generation gets no more newcomers."""
    unlike: float = 0.1
    distance_weights: tuple[float, float, float] = (0.5, 0.5, 0.3)
    """Plans are unlike if they are so far apart in their offers, lanes and set-ups."""
    least_patience: int = 20
    """Generations without a gain before a restart."""
    finale: float = 0.75
    """From this share on, the best plan is back and nothing restarts."""
    shortest_graft: int = 3
    """Periods."""


@dataclass(frozen=True)
class AnnealingParams:
    mutant: Temperatures = (0.55, 0.33)
    crossed: Temperatures = (0.1, 0.08)
    newcomer_work: float = 0.09
    first_child_work: float = 0.02
    last_child_work: float = 0.1
    """Of a thorough anneal. Children get more as the run goes on and fewer lines are left."""
    guided_work: float = 0.1
    """A child gets only so much of that where the annealing is known to be weak."""
    whole_plan_rate: float = 0.2
    """How often a child is annealed everywhere, and not only where it was changed."""
    least_work: int = 180_000
    most_work: int = 130_000_000
    most_seconds: float = 30.0
    """These keep a generation, and so the time between checkpoints, short."""
    relaxed_growth: int = 100
    most_relaxed_work_a_cell: int = 100_000
    least_adjustments: int = 60
    """The length of an anneal with multipliers on hours: by the plan's size, and at least."""
    thorough_share: float = 0.25
    huge_share: float = 0.6
    reheating_share: float = 0.12
    """Of such anneals: the first long one, that of a huge plan, and the others."""
    reheating_rate: float = 0.4
    shortest_reheating: float = 0.25
    """How often a child gets one, at most, and its least length beside a whole one."""
    reserving: float = 0.5
    """How often a child keeps its parent's choice wherever a policy limits a count."""
    first_shortening: int = 15
    """An island's first anneal is so many times shorter, so that a good plan is there early."""


@dataclass(frozen=True)
class SchedulerParams:
    guided_shares: tuple[float, float] = (0.5, 0.95)
    leading_shares: tuple[float, float] = (0.75, 0.9)
    helping_shares: tuple[float, float] = (0.12, 0.6)
    """The neighbourhoods' least and most of the time: on the shapes at which the annealing of
    lots is known to be weak, elsewhere where they lead, and where breeding does."""
    exploration: float = 0.3
    """Each is credited with this share of the best one's earnings."""
    memory_seconds: float = 6.0
    """Earnings fade over about so long."""
    slight_earnings: float = 1e-4
    good_record: float = 0.002
    """Shares of the cost. While nothing earns the first a second, the total saved counts."""
    trust_in_record: float = 0.8
    """Of their most time, what a good record is worth where breeding may yet gain."""
    attempts_a_run: int = 100
    seconds: tuple[float, float, float] = (0.1, 0.3, 2.0)
    """Of a usual attempt: the least, without a time limit, and the most."""
    patience_step: float = 1.07
    most_patience: float = 4.0
    """Attempts get longer while they find nothing."""
    most_income: int = 15
    longest_turn: float = 10.0
    """For one generation: in usual attempts, and in seconds."""


@dataclass(frozen=True)
class FixAndOptimiseParams:
    nodes: int = 30
    """Of HiGHS's search, where no clock may steer."""
    first_size: float = 35.0
    least_size: float = 8.0
    size_steps: tuple[float, float] = (0.7, 1.6)
    """In decisions. Regions shrink and grow, by at most these factors, to take their time."""
    samples: int = 40
    work_a_lot: int = 6_000
    sampling_work: tuple[int, int] = (1_000_000, 4_000_000)
    sampling_allowance: float = 0.05
    """Of the anneal that finds the unstable set-ups."""
    temperatures: tuple[float, float, float] = (0.02, 0.1, 5.0)
    temperature_step: float = 1.3
    unstable_a_decision: float = 2.5
    """Its least, first and most temperature, steered to find so many for each that is taken."""
    merged_decisions: int = 17
    most_merge_growth: int = 8
    merge_nodes: int = 20
    """Merges take so many more decisions each time, up to the eighth."""


@dataclass(frozen=True)
class SetupAnneal:
    rates: tuple[float, float]
    """The share of the trials that are accepted rises in cost, first and last."""
    length: float
    """In usual attempts."""
    is_coarse: bool = False
    """It begins with no stock but that of products."""
    keeps_packs: bool = False
    """Otherwise packs are split during the search and rounded after it, which loses a little."""


@dataclass(frozen=True)
class SetupParams:
    cold: SetupAnneal = SetupAnneal((0.005, 0.0005), 3)
    packed: SetupAnneal = SetupAnneal((0.01, 0.0005), 3, keeps_packs=True)
    warm: SetupAnneal = SetupAnneal((0.02, 0.001), 7)
    hot: SetupAnneal = SetupAnneal((0.04, 0.002), 12, is_coarse=True)
    tree: SetupAnneal = SetupAnneal((0.002, 0.0003), 8)
    work_a_second: float = 700e6
    most_teachers: int = 6


@dataclass(frozen=True)
class RoundingParams:
    fewest_setups: int = 100
    """HiGHS proves problems with fewer at once."""
    share: float = 0.2
    nodes: int = 3_000
    """For the LP."""
    counting_share: float = 0.1
    """For the LP that chooses what takes the places in a policy's count."""
    close: float = 0.15
    """It is used if its bound is within this share of the first plan's cost."""
    thresholds: tuple[float, float] = (0.25, 0.65)
    temperatures: tuple[float, float] = (0.03, 0.12)
    """Ranges from which each newcomer draws."""
    fitting_work: float = 0.3
    fitting_share: float = 0.05
    """Of a whole anneal with multipliers, and of the run, to make the rounded lots fit."""


@dataclass(frozen=True)
class DivingParams:
    length: float = 22.0
    """In usual attempts."""
    rounding_share: float = 0.6
    annealing_share: float = 0.55
    finishing_share: float = 0.25
    """Of that, the most for the aggregated tree's LP, its anneals, and that of the whole tree."""
    anneals: int = 6
    seconds_a_cell: float = 1e-3
    """Their number, and the most that each gets for a stock and period."""
    latest: float = 0.6
    """Only the first dive begins after this share, as a new plan needs time to catch up."""
    hopeless: float = 0.005
    """There is no dive once the commodities' LP is within this share of the best plan."""


@dataclass(frozen=True)
class PartnerParams:
    most_share: float = 0.35
    """For any one LP, such as that which names the candidates."""
    candidates: float = 1.7
    """For each site that the LP opens at all."""
    rounding: tuple[float, ...] = (1e-6, 0.2, 0.45)
    """The first sets to be tried are the sites that it opens further than these."""
    search_length: float = 6.0
    trials: int = 10
    nodes: int = 2_000
    """Of a search among them: in usual attempts, in sets of sites, and in nodes for each set."""
    remembered: int = 200
    """The sets of sites that are not tried again."""
    free_sites: int = 24
    """Those that a later search decides anew."""
    noise: float = 0.6
    """How far it strays from the LP's ranking in choosing them, in numbers of open sites."""
    plans: int = 3
    assigning_share: float = 0.5
    """So many of those sets are tried until one gives a plan, each for this share of that time."""
    assigning_length: float = 3.0
    temperatures: tuple[float, float] = (0.6, 0.1)
    """Of the anneal of offers, first and last, in what a second-best offer costs more."""
    runner_up_rate: float = 0.3
    """How often the offers are annealed for other sites than the best plan's."""
    epoch: int = 3
    """Generations between migrations, which are long where neighbourhoods lead."""


@dataclass(frozen=True)
class BoundParams:
    tiny: int = 100
    """HiGHS proves problems with up to so many yes-or-no decisions at once."""
    proof_start: float = 0.15
    """That proof waits for a generation for each four of them, or for this share of the run."""
    most_quantities: int = 5_000
    proof_nodes: int = 3_000
    shares: tuple[float, float] = (0.25, 0.5)
    stalled_shares: tuple[float, float] = (0.75, 0.9)
    in_reach: float = 0.01
    """Of the last island's time, while the gap is over `in_reach` and once it is not."""
    wide: float = 0.1
    """Under a limit on a count such a gap gets the second share too: a few branchings close it."""
    alone: float = 0.6
    """A lone island gives so much of that."""
    stall: float = 0.25
    least_stall_seconds: float = 1.0
    least_gain: float = 2e-4
    """A search has stalled when this share of its time has not gained so much of the cost."""
    first_seconds: float = 0.5
    least_turn: float = 0.3
    turn_share: float = 0.03
    """When the first turn comes, its least seconds, and its least share of the time so far."""
    first_work: int = 20_000_000
    first_nodes: int = 60
    growth: float = 1.6
    nodes_a_second: int = 100
    """Where no clock may steer, each turn comes after more annealing, and has more nodes."""


@dataclass(frozen=True)
class FlowParams:
    crossover_rate: float = 0.9
    mutation_rate: float = 0.3
    migrations: int = 6
    few_charges: int = 400
    few_arcs: int = 5_000
    """Up to these sizes HiGHS may prove a plan optimal, so the usual neighbourhoods stay."""
    first_radius: float = 0.45
    """Plans are rivals if they differ in fewer charges than this share of those that one pays."""
    teachers: int = 3
    forgotten: float = 0.005
    """A child is shown the charges of about so many recent plans, but none as rare as this."""
    newcomer_work: int = 2
    """As a multiple of a child's."""
    work_a_step: int = 8
    """Of the flow search, in the time of one step of the annealing."""


PACE, BREEDING, ANNEALING = PaceParams(), BreedingParams(), AnnealingParams()
SCHEDULER, FIXING, SETUPS = SchedulerParams(), FixAndOptimiseParams(), SetupParams()
DIVING = DivingParams()
ROUNDING, PARTNERS, BOUNDS, FLOWS = RoundingParams(), PartnerParams(), BoundParams(), FlowParams()
