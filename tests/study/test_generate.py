import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from gal_deap.errors import InputError
from gal_deap.model.audit import audit
from gal_deap.model.columns import WASTE
from gal_deap.model.plan import Plan
from gal_deap.study.generate import STYLES, generate, generate_with_witness
from gal_deap.study.generate.factory import LOAD
from gal_deap.study.generate.partners import TERMS
from gal_deap.tables.load import load


def witness_plan(problem, witness):
    """Add shipments: what an item makes in step s of its window feeds step s of its parents'."""
    offer_of = {problem.offer_names(offer): offer for offer in range(len(problem.offers))}
    lane_of = {problem.lane_names(lane): lane for lane in range(len(problem.lanes))}
    production = np.zeros((len(problem.offers), problem.periods))
    shipments = np.zeros((len(problem.lanes), problem.periods))
    makers = {item: {} for item in problem.items}
    for (company, item), lots in witness.items():
        makers[item][company] = np.array(list(lots)) - 1, np.array(list(lots.values()))
        production[offer_of[company, item], makers[item][company][0]] = list(lots.values())

    def ship(origin, item, destination, arrivals, quantities):
        lane = lane_of[origin, item, destination]
        shipments[lane, arrivals - problem.lanes.lead_time[lane]] += quantities

    for parent, component, ratio in zip(*problem.bom.arrays(), strict=True):
        item = problem.items[component]
        total = sum(lots for _, lots in makers[item].values())
        for origin, (_, lots) in makers[item].items():
            for user, (periods, made) in makers[problem.items[parent]].items():
                ship(origin, item, user, periods, ratio * made * lots / total)
    for product, customer, due in zip(*problem.demand.arrays(), strict=True):
        item = problem.items[product]
        for origin, (_, lots) in makers[item].items():
            steps = np.arange(len(lots) + 1)
            periods = np.arange(problem.periods)[-len(lots) :]
            progress = np.minimum(due.cumsum()[periods] / due.sum() * len(lots), steps[1:])
            sent = np.interp(progress, steps, [0, *lots.cumsum()])
            share = due.sum() / problem.demand.quantity[problem.demand.item == product].sum()
            ship(origin, item, problem.customers[customer], periods, np.diff([0, *sent]) * share)
    return Plan(problem, production, shipments)


@pytest.mark.parametrize("style", TERMS)
def test_every_network_has_a_plan_that_passes_the_audit(style):
    shapes = [("small", None, None)] * 8 + [("medium", None, None), ("large", 30, None)]
    shapes += [("small", 4 + periods % 5, periods) for periods in range(1, 8)] + [("huge", 5, 6)]
    for seed, (size, items, periods) in enumerate(shapes):
        problem, witness = generate_with_witness(style, size, seed, items, periods)
        assert audit(witness_plan(problem, witness)).violations == ()
        assert items in (None, len(problem.items))
        assert periods in (None, problem.periods)


@pytest.mark.parametrize(
    ("size", "items", "offers", "lanes", "periods"),
    [
        ("small", 15, 60, 284, 12),
        ("medium", 40, 200, 1100, 12),
        ("large", 100, 600, 4300, 26),
        ("huge", 400, 2400, 18000, 52),
    ],
)
def test_sizes(size, items, offers, lanes, periods):
    problems = [generate(style, size) for style in TERMS]
    problem = problems[0]
    assert (len(problem.items), len(problem.offers), problem.periods) == (items, offers, periods)
    assert np.mean([len(each.lanes) for each in problems]) == pytest.approx(lanes, rel=0.1)


def test_ten_times_the_items_is_ten_times_the_network():
    one, ten = generate("full", "medium"), generate("full", "medium", items=400)
    assert len(ten.offers) == 10 * len(one.offers)
    assert len(ten.lanes) == pytest.approx(10 * len(one.lanes), rel=0.15)


@pytest.mark.parametrize("style", STYLES)
def test_the_seed_decides(style):
    assert generate(style, seed=3) == generate(style, seed=3) != generate(style, seed=4)


def test_published_seeds_keep_their_networks():
    digests = {style: generate(style, "medium", 1, 23, 7).fingerprint[:12] for style in TERMS}
    assert digests == {"tight": "39ab52edbf90", "batch": "41aba247b81a", "full": "43a57f71efb8"}


def plan_around(problem, witness):
    """The witness's lots, with shipments from an LP. No lane of these styles takes time."""
    offers, lanes, bom, demand = problem.offers, problem.lanes, problem.bom, problem.demand
    periods, places = problem.periods, len(problem.places)
    made = np.zeros((len(offers), periods))
    for offer in range(len(offers)):
        for period, lot in witness.get(problem.offer_names(offer), {}).items():
            made[offer, period - 1] = lot
    wanted = np.zeros((len(problem.items) * places, periods))
    wanted[demand.item * places + len(problem.companies) + demand.customer] = demand.quantity
    for parent, component, ratio in zip(*bom.arrays(), strict=True):
        makers = offers.item == parent
        wanted[component * places + offers.company[makers]] += ratio * made[makers]

    def sums(row, rows, over_time, counts=True):
        ends = np.ones(len(lanes)) * counts, (row * counts, np.arange(len(lanes)))
        return sparse.kron(sparse.coo_array(ends, (rows, len(lanes))), over_time)

    # Stores pass all that they get straight on.
    stocks, sinks, each = problem.stocks, len(wanted), np.eye(periods)
    at, is_made = stocks.item[lanes.origin] * places, ~stocks.is_store[lanes.origin]
    onward = sums(at + stocks.company[lanes.origin], sinks, each, ~is_made)
    solved = linprog(
        np.zeros(len(lanes) * periods),
        sums(lanes.origin, len(offers), np.tri(periods), is_made),
        made.cumsum(axis=1).ravel(),
        sums(at + lanes.destination, sinks, each) - onward,
        wanted.ravel(),
    )
    return Plan(problem, made, solved.x.reshape(-1, periods))


@pytest.mark.parametrize(
    "style", sorted(STYLES.keys() - TERMS.keys() - {"factory", "green", "food"})
)
def test_every_hard_shape_has_a_plan_that_passes_the_audit(style):
    for seed, (items, periods) in enumerate([(None, None), (None, None), (3, 1), (4, 2)]):
        problem, witness = generate_with_witness(style, "small", seed, items, periods)
        assert audit(plan_around(problem, witness)).violations == ()
        assert periods in (None, problem.periods)


@pytest.mark.parametrize("style", ["busy", "plants", "machines", "changeovers", "families"])
def test_machines_are_busy(style):
    problem, witness = generate_with_witness(style, "small", 0)
    made, offers = plan_around(problem, witness).production, problem.offers
    work = made.T @ offers.unit_time + (made.T > 0) @ offers.setup_time
    assert work.mean() > 0.7 * problem.company_rules.hours.sum()


def test_a_factory_has_the_columns_of_a_real_one():
    problem = generate("factory", "medium")
    offers, items = problem.offers, problem.item_rules
    tables = problem.stores, problem.receipts, problem.price_breaks, problem.recipes, problem.shifts
    assert all(len(table) for table in tables)
    assert problem.modes == ("", "air", "road", "sea")
    columns = offers.bought, offers.lot_multiple, items.whole, items.max_share < 1
    assert all(column.any() for column in (*columns, problem.lanes.shipment_cost))


@pytest.mark.parametrize("size", ["small", "medium", "large"])
def test_the_units_of_a_factory_load_its_plants(size):
    problem = generate("factory", size)
    offers, demand = problem.offers, problem.demand
    needed = np.bincount(demand.item, demand.quantity.sum(axis=1), len(problem.items))
    for parent, component, ratio in zip(*problem.bom.arrays(), strict=True):
        needed[component] += ratio * needed[parent]
    share = (needed / np.bincount(offers.item))[offers.item]
    work = share * offers.unit_time + offers.setup_time * problem.periods / 2
    pools = slice(len(problem.companies), None)
    load = np.bincount(problem.offer_pool, work)[pools] / problem.pools.hours[pools].sum(axis=1)
    assert LOAD[0] - 0.01 < load.min() <= load.max() < LOAD[1] + 0.01


@pytest.mark.parametrize("style", TERMS)
def test_witnesses_are_neither_cheaper_nor_larger_than_other_offers(style):
    problem, witness = generate_with_witness(style, "large", 0)
    offers = problem.offers
    chosen = np.array([problem.offer_names(offer) in witness for offer in range(len(offers))])
    for column in offers.unit_cost, offers.setup_cost, offers.capacity:
        values = column.max(axis=1)
        relative = values / (np.bincount(offers.item, values) / 6)[offers.item]
        assert relative[chosen].mean() == pytest.approx(1, abs=0.07)


def ratios(problem):
    offers, lanes = problem.offers, problem.lanes
    unit_cost, capacity = offers.unit_cost[:, 0], offers.capacity.max(axis=1)
    product = offers.item == 0
    columns = [
        offers.setup_cost[:, 0] / (unit_cost * capacity),
        offers.holding_cost[:, 0] / unit_cost,
        offers.fixed_cost / offers.setup_cost[:, 0],
        offers.unit_time * capacity * (offers.setup_time > 0),
        lanes.unit_cost / unit_cost[lanes.offer],
        lanes.fixed_cost / (unit_cost * capacity)[lanes.offer],
        capacity[product] / problem.demand.quantity[problem.demand.item == 0].sum(),
    ]
    return [np.mean(column) for column in columns]


@pytest.mark.parametrize("style", TERMS)
def test_cost_ratios_are_those_of_the_benchmark_networks(shared, style):
    ours = np.mean([ratios(generate(style, "large", seed)) for seed in range(3)], axis=0)
    assert ours == pytest.approx(ratios(load(shared / "networks" / f"large-{style}")), rel=0.25)


@pytest.mark.parametrize(
    "settings",
    [{"style": "loose"}, {"size": "vast"}, {"items": 2}, {"items": 10**9}, {"periods": 0}],
)
def test_bad_settings_are_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        generate(**settings)


@pytest.mark.parametrize("style", ["factory", "green"])
def test_a_factory_may_do_nothing(style):
    shapes = [("small", None, None)] * 4 + [("medium", None, None), ("huge", 3, 1), ("large", 9, 4)]
    for seed, (size, items, periods) in enumerate(shapes):
        problem = generate(style, size, seed, items, periods)
        idle = (np.zeros((len(rows), problem.periods)) for rows in (problem.offers, problem.lanes))
        assert audit(Plan(problem, *idle)).violations == ()


def test_food_makers_vary_and_may_write_off_all_that_they_have():
    shapes = [("small", None, None)] * 12 + [
        ("medium", None, None),
        ("huge", 2, 1),
        ("large", 9, 4),
    ]
    problems = [generate("food", size, seed, *rest) for seed, (size, *rest) in enumerate(shapes)]
    for problem in problems:
        idle = [np.zeros((len(rows), problem.periods)) for rows in (problem.offers, problem.lanes)]
        bins, stocks = problem.lanes.kind == WASTE, problem.stocks
        idle[1][bins, 0] = (stocks.initial_stock + stocks.receipts[:, 0])[
            problem.lanes.origin[bins]
        ]
        assert audit(Plan(problem, *idle)).violations == ()
    for has in (
        lambda problem: "Kitchen 2" in problem.companies,
        lambda problem: "Depot 1" in problem.companies,
        lambda problem: "substitute" in problem.routes,
        lambda problem: problem.terms.on_time_only.all(),
        lambda problem: problem.policies.rows[1].penalty is None,
    ):
        assert set(map(has, problems)) == {True, False}


def test_tenders_vary_and_their_limits_lie_close_to_the_planted_award():
    names, horizons, sites = set(), set(), set()
    for seed in range(16):
        problem, witness = generate_with_witness("tender", "small", seed)
        verdict = audit(plan_around(problem, witness))
        assert verdict.violations == ()
        accounts, policy = verdict.policies, problem.ledger.totals.policy
        for at, row in enumerate(problem.policies.rows):
            amount, own = accounts.amount[policy == at], policy == at
            if row.name in ("Few suppliers", "Few in a category", "No giant", "Carbon"):
                assert (amount / accounts.most[own]).max() > 0.99
            elif row.name == "Quality":
                assert amount / accounts.least[own] < 1.01
        names |= {row.name.split()[0] for row in problem.policies.rows}
        horizons.add(problem.periods)
        sites.add((len(problem.customers) > 1, len(problem.stores) > 0))
    assert names >= {"Few", "No", "Share", "Quality", "Least", "Contract", "Rebate", "Trucks"}
    assert len(horizons) == 3
    assert len(sites) >= 3


def test_a_tender_with_too_much_to_add_up_is_refused(monkeypatch):
    monkeypatch.setattr(sys.modules[generate.__module__], "MOST_MEMBERS", 100)
    with pytest.raises(InputError, match="at most 100 activities"):
        generate("tender")
