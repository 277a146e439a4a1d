import pytest

import gal_deap
from gal_deap import InputError

COMPANIES = ["Müller Verpackungen GmbH", "A:B"]


@pytest.fixture
def problem():
    offers = [{"company": name, "item": item} for name in COMPANIES for item in ("box", "lid")]
    demand = [{"item": "box", "period": 1, "quantity": 5}]
    return gal_deap.load({"offers": offers, "demand": demand})


@pytest.mark.parametrize(("name", "left"), [("A:B", 2), ("A:B:box", 3)])
def test_an_exclusion_removes_a_company_or_one_offer_with_its_lanes(problem, name, left):
    reduced = problem.without(name)
    assert len(reduced.offers) == left
    assert [reduced.lane_names(lane) for lane in range(len(reduced.lanes))] == [
        (COMPANIES[0], "box", "market")
    ]


@pytest.mark.parametrize(
    ("typed", "meant"), [("muller", COMPANIES[0]), ("A:B:bx", "A:B:box"), ("a:b:LID", "A:B:lid")]
)
def test_a_misspelt_exclusion_gets_a_suggestion(problem, typed, meant):
    with pytest.raises(InputError, match=f"did you mean '{meant}'"):
        problem.without(typed)
