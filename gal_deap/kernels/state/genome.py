"""Moving a plan between a genome and the workspace, and pricing it on the way in."""

from gal_deap.kernels.compiling.jit import step
from gal_deap.kernels.compiling.record import Vector
from gal_deap.kernels.state.edits import charge_backlog, count_partner, new_move
from gal_deap.kernels.state.workspace import PATIENT_CUSTOMER, Workspace

_WRITTEN = 1e-9  # the model counts any quantity above this
_LARGEST = 1e18


@step
def load(w: Workspace, genome: Vector) -> None:
    """Make the genome's plan the current one, less what its Y or the horizon rules out."""
    new_move(w)
    _reset(w)
    for offer in range(len(w.made)):
        selected = genome[offer] >= 0.5
        if selected:
            w.offer_invited[offer] = w.move
            _load_lots(w, genome, offer)
            for position in range(w.first_outlet[offer], w.first_outlet[offer + 1]):
                _load_lane(w, genome, w.outlet[position])
        _accumulate_stock(w, offer)
    for item in range(len(w.behind)):
        _accumulate_backlog(w, item)
    # Links are charged as their second end comes into use, so offers come into use one by one.
    for offer in range(len(w.made)):
        w.activity[offer] = w.stock[offer, w.periods]
        if w.activity[offer] > 0:
            count_partner(w, offer, 1)


@step
def _reset(w: Workspace) -> None:
    w.cost = 0.0
    for lane in range(len(w.flow)):
        if w.loads[lane] > 0:
            _fill(w, w.flow_row + lane, 0.0)
    for row in range(w.flow_row):
        _fill(w, row, 0.0)
    for row in range(w.gap_row, w.hours_row):
        _fill(w, row, 0.0)
    for company in range(len(w.hours)):
        _fill(w, w.hours_row + company, w.hours[company])
        w.company_items[company] = 0.0
    for sink in range(len(w.gap)):
        if w.sink_demand[sink] >= 0:
            for t in range(w.periods):
                w.gap[sink, t] = w.demand[w.sink_demand[sink], t]


@step
def _fill(w: Workspace, row: int, value: float) -> None:
    for column in range(w.periods + 1):
        w.rows[row, column] = value


@step
def _load_lots(w: Workspace, genome: Vector, offer: int) -> None:
    first = len(w.made) + offer * w.periods
    item, company = w.offer_item[offer], w.offer_company[offer]
    for t in range(w.periods):
        lot = genome[first + t]
        if _WRITTEN < lot < _LARGEST:
            w.made[offer, t] = lot
            w.stock[offer, t] += lot
            w.stock[offer, w.periods] += 1  # activity, until the offer is counted in
            w.behind[item, t] -= lot
            w.free_hours[company, t] -= lot * w.unit_time[offer] + w.setup_time[offer]
            w.cost += lot * (w.unit_cost[offer, t] + w.holding_to_end[offer, t])
            w.cost += w.setup_cost[offer, t]
            for each in range(w.first_input[offer], w.first_input[offer + 1]):
                w.gap[w.input_sink[each], t] += lot * w.input_ratio[each]


@step
def _load_lane(w: Workspace, genome: Vector, lane: int) -> None:
    first = len(w.made) * (w.periods + 1) + lane * w.periods
    offer, sink, lead = w.lane_offer[lane], w.lane_sink[lane], w.lead_time[lane]
    loads, cost = 0, w.lane_fixed[lane]
    for t in range(w.periods - lead):
        amount = genome[first + t]
        if _WRITTEN < amount < _LARGEST:
            w.flow[lane, t + lead] = amount
            w.gap[sink, t + lead] -= amount
            w.stock[offer, t] -= amount
            cost += amount * (w.lane_unit[lane] - w.holding_to_end[offer, t])
            loads += 1
    if loads > 0:
        w.loads[lane] = loads
        w.stock[offer, w.periods] += 1
        w.cost += cost


@step
def _accumulate_stock(w: Workspace, offer: int) -> None:
    level = w.initial_stock[offer]
    w.cost += level * w.holding_to_end[offer, 0]
    for t in range(w.periods):
        level += w.stock[offer, t]
        w.stock[offer, t] = level


@step
def _accumulate_backlog(w: Workspace, item: int) -> None:
    for sink in range(w.first_sink[item], w.first_sink[item + 1]):
        if w.sink_kind[sink] == PATIENT_CUSTOMER:
            for t in range(w.periods):
                w.owed[item, t] += w.gap[sink, t]
    unmade, owed = 0.0, 0.0
    for t in range(w.periods):
        unmade += w.behind[item, t]
        owed += w.owed[item, t]
        w.behind[item, t] = w.required[item, t] + unmade
        w.owed[item, t] = owed
    charge_backlog(w, item)


@step
def store(w: Workspace, genome: Vector) -> None:
    """Write the current plan into a genome, with Y set to its used offers."""
    offers = len(w.made)
    for gene in range(len(genome)):
        genome[gene] = 0.0
    for offer in range(offers):
        if w.activity[offer] > 0:
            genome[offer] = 1.0
            for t in range(w.periods):
                genome[offers + offer * w.periods + t] = w.made[offer, t]
    for lane in range(len(w.flow)):
        if w.loads[lane] > 0:
            first = offers * (w.periods + 1) + lane * w.periods - w.lead_time[lane]
            for arrival in range(w.lead_time[lane], w.periods):
                genome[first + arrival] = w.flow[lane, arrival]
