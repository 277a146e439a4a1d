from decimal import Decimal

import numpy as np
import pytest
from problems import random_problem, random_tables

from gal_deap.tables.load import load

OFFERS = [{"company": "A", "item": 112233, "unit_cost": Decimal("1.375")}]
DEMAND = {"item": ["112233"], "period": np.array([2]), "quantity": np.array([5], np.float32)}


@pytest.mark.filterwarnings("ignore::gal_deap.DataWarning")  # Random data is full of doubts.
@pytest.mark.parametrize("seed", range(10))
def test_rows_and_frames_give_the_same_problem(seed):
    pandas = pytest.importorskip("pandas")
    tables, settings = random_tables(seed)
    assert load(tables | {"settings": settings}) == random_problem(seed)
    frames = {name: pandas.DataFrame(rows) for name, rows in tables.items() if rows}
    assert load(frames | {"settings": settings}) == random_problem(seed)


def test_columns_lists_and_odd_numbers():
    problem = load({"Offers": OFFERS, "demand": DEMAND, "items": [["item"], ["112233"]], "bom": []})
    assert problem.items == ("112233",)
    assert problem.offers.unit_cost.tolist() == [[1.375, 1.375]]
    assert problem.demand.quantity.tolist() == [[0, 5]]
    assert problem.source is None


def test_a_pivoted_frame_with_dates():
    pandas = pytest.importorskip("pandas")
    weeks = pandas.date_range("2027-01-04", periods=3, freq="7D")
    demand = pandas.DataFrame([[1, None, 3]], pandas.Index(["112233"], name="item"), weeks)
    problem = load({"offers": OFFERS, "demand": demand, "settings": {"bucket": "week"}})
    assert problem.demand.quantity.tolist() == [[1, 0, 3]]


def test_the_same_checks_apply(faults):
    offers = [{"company": "A", "item": "112233", "capacty": 1, "min_lot": np.nan, "unit_cost": []}]
    found = "\n".join(faults({"offers": offers, "demand": DEMAND, "lanes": "lanes.csv"}))
    assert "did you mean 'capacity'?" in found
    assert "offers, row 1, column min_lot: nan is not a finite number" in found
    assert "offers, row 1, column unit_cost: a list is neither" in found
    assert "lanes: must be a data frame" in found
