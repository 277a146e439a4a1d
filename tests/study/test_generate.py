import numpy as np
import pytest

from gal_deap.errors import InputError
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.study.generate import generate, generate_with_witness
from gal_deap.study.recipes import STYLES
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


@pytest.mark.parametrize("style", STYLES)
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
    problems = [generate(style, size) for style in STYLES]
    problem = problems[0]
    assert (len(problem.items), len(problem.offers), problem.periods) == (items, offers, periods)
    assert np.mean([len(each.lanes) for each in problems]) == pytest.approx(lanes, rel=0.1)


def test_ten_times_the_items_is_ten_times_the_network():
    one, ten = generate("full", "medium"), generate("full", "medium", items=400)
    assert len(ten.offers) == 10 * len(one.offers)
    assert len(ten.lanes) == pytest.approx(10 * len(one.lanes), rel=0.15)


def test_the_seed_decides():
    assert generate("full", seed=3) == generate("full", seed=3) != generate("full", seed=4)


@pytest.mark.parametrize("style", STYLES)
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


@pytest.mark.parametrize("style", STYLES)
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
