import csv

import openpyxl
import pytest
from click.testing import CliRunner

from gal_deap.cli.data import new
from gal_deap.errors import InputError
from gal_deap.tables.load import examine
from gal_deap.tables.writing.template import example_names, write_template

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", example_names())
def test_both_forms_are_one_problem_without_a_warning(name, tmp_path):
    write_template(tmp_path / "book.xlsx", name)
    write_template(tmp_path / "folder", name)
    assert examine(tmp_path / "book.xlsx") == examine(tmp_path / "folder")
    assert examine(tmp_path / "book.xlsx").warnings == ()
    assert f"{name}:" in CliRunner().invoke(new, ["--help"]).output


def test_an_unknown_example_gets_the_nearest(tmp_path):
    with pytest.raises(InputError, match="unknown example 'tendr'; did you mean 'tender'"):
        write_template(tmp_path / "book.xlsx", "tendr")
    assert not list(tmp_path.iterdir())


def test_the_tender_has_the_buyers_own_columns_and_true_percentages(tmp_path):
    write_template(tmp_path / "book.xlsx", "tender")
    sheet = openpyxl.load_workbook(tmp_path / "book.xlsx")["companies"]
    heading, *cells = next(column for column in sheet.columns if column[0].value == "Duty")
    assert "your own" in heading.comment.text
    assert (cells[3].value, cells[3].number_format) == (0.045, "0.0%")


def test_the_tender_is_the_buyers_data(shared, tmp_path):
    if not (export := shared.parent / "open-model" / "exports" / "tender").is_dir():
        pytest.skip("the buyer's export is not here")
    parts, bidders, bids = (
        list(csv.DictReader((export / f"{name}.csv").read_text().splitlines()))
        for name in ("parts", "bidders", "bids")
    )
    kg = {part["Part"]: float(part["kg"]) for part in parts}
    co2 = {bidder["Bidder"]: float(bidder["kg CO2 per kg"]) for bidder in bidders}
    write_template(tmp_path, "tender")
    problem = examine(tmp_path)
    offer_of = {problem.offer_names(offer): offer for offer in range(len(problem.offers))}
    assert len(offer_of) == len(bids)
    for bid in bids:
        key, rate = (bid["Bidder"], bid["Part"]), 0.926 if bid["Currency"] == "USD" else 1
        price = problem.offers.unit_cost[offer_of[key], 0]
        assert price == pytest.approx(float(bid["Price"]) * rate)
        emitted = problem.policies.cells["CO2 per piece"]["offers"][key]
        assert emitted == pytest.approx(kg[bid["Part"]] * co2[bid["Bidder"]])
    today = sum(float(p["Annual volume"]) * kg[p["Part"]] * co2[p["Incumbent"]] for p in parts)
    assert next(one.max for one in problem.policies.rows if one.name == "Carbon") == int(today)


def test_the_kitchen_is_the_planners_data_and_sends_nothing_too_old(shared, tmp_path):
    if not (export := shared.parent / "open-model" / "exports" / "food").is_dir():
        pytest.skip("the planner's export is not here")
    items, grocers, forecast, batches, orders = (
        list(csv.DictReader((export / f"{name}.csv").read_text().splitlines()))
        for name in ("item_master", "customers", "forecast", "stock_by_batch", "open_orders")
    )
    write_template(tmp_path / "book.xlsx", "food")
    problem = examine(tmp_path / "book.xlsx")
    life = {row["Material"]: int(row["Shelf life days"]) for row in items}
    left = {row["Customer"]: int(row["Min life on receipt %"]) / 100 for row in grocers}
    assert set(problem.items) == set(life)
    assert problem.demand.quantity.sum() == sum(int(row["Qty"]) for row in forecast)
    given = sum(int(row.get("On hand") or row["Qty"]) for row in [*batches, *orders])
    assert problem.stocks.initial_stock.sum() + problem.stocks.receipts.sum() == given
    stores = problem.stocks.is_store.nonzero()[0]
    stay = {problem.stock_names(store): problem.stocks.max_age[store] for store in stores}
    way = ["Kitchen", "Shelf 60%", "Shelf 50%"]
    for origin, item, destination in map(problem.lane_names, range(len(problem.lanes))):
        if destination in left:  # With a day on hold and one on the road.
            age = 2 + sum(stay[store, item] for store in way[: way.index(origin) + 1])
            assert 1 - age / life[item] >= left[destination]
    assert all(stay["Kitchen", item] <= days for item, days in life.items())
