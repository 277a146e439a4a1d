"""Plans of problems with dates are matched by date."""

import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from factory_problems import planted_factory_plan
from saved_results import result_of

from gal_deap.errors import AuditError, InputError
from gal_deap.model.audit import audit
from gal_deap.model.plan import Plan
from gal_deap.model.what_if.carrying import carried_over
from gal_deap.tables.faults import DataWarning
from gal_deap.tables.load import load
from gal_deap.tables.plans import load_carried, load_plan
from gal_deap.tables.writing.plan_tables import save_result

pytestmark = pytest.mark.filterwarnings("error")

MONDAY = date(2027, 3, 1)
HEADER = "company,item,period,quantity,date\n"


def weeks_from(start):
    return load(
        {
            "offers": [{"company": "A", "item": "x", "capacity": 50}],
            "demand": [{"item": "x", "period": t, "quantity": 10 * t} for t in (1, 2, 3)],
            "settings": [
                {"setting": "start", "value": start},
                {"setting": "bucket", "value": "week"},
            ],
        }
    )


@pytest.fixture
def plan():
    lots = np.array([[10.0, 20, 30]])
    return Plan(weeks_from(MONDAY), lots, lots)


@pytest.fixture
def typed(plan, tmp_path):
    def read(production, problem=plan.problem):
        save_result(result_of(plan), tmp_path)
        (tmp_path / "production.csv").write_text(production)
        return load_plan(problem, tmp_path).production[0].tolist()

    return read


@pytest.mark.parametrize("form", ["plan", "out", "out.xlsx", "without its dates in the summary"])
@pytest.mark.parametrize(
    ("weeks", "lots", "words"), [(1, [20, 30, 0], "1 week before"), (0, [10, 20, 30], "")]
)
def test_last_weeks_plan_keeps_its_dates(form, weeks, lots, words, plan, tmp_path, caplog):
    later, out = weeks_from(MONDAY + timedelta(weeks=weeks)), tmp_path / form
    save_result(result_of(plan), out)
    if "summary" in form:
        (out / "summary.json").write_text(json.dumps({"format_version": 1}))
    carried = carried_over(plan, later) if form == "plan" else load_carried(later, out)
    assert carried.plan.production.tolist() == carried.plan.shipments.tolist() == [lots]
    assert carried.span == range(-weeks, 3 - weeks)
    assert words in caplog.text and bool(words) == bool(caplog.text)


def test_an_edited_date_counts(typed):
    with pytest.warns(DataWarning, match="row 2, column date: 2027-03-10 is not in .* period 1"):
        assert typed(f"{HEADER}A,x,1,10,2027-03-10\nA,x,2,20,2027-03-08") == [0, 30, 0]


@pytest.mark.parametrize(
    "text",
    [
        "company,item,date,quantity\nA,x,2027-03-08,5",
        "company,item,period,quantity\nA,x,2027-03-08,5",
        f"{HEADER}A,x,2,5,",
        f"{HEADER}A,x,,5,2027-03-14",
        f"{HEADER}A,x,2,5,08/03/2027",
        f"{HEADER}A,x,2,5,03/08/2027",
    ],
)
def test_ways_to_say_when(text, typed):
    assert typed(text) == [0, 5, 0]


@pytest.mark.parametrize(
    ("row", "error", "message"),
    [
        ("A,x,,5,2027-02-22", AuditError, r"2027-02-22 is not in .* \(2027-03-01 to 2027-03-21\)"),
        ("A,x,,5,2027-03-22", AuditError, "row 2, column date: 2027-03-22 is not in"),
        ("A,x,1,5,soon", InputError, "row 2, column date: 'soon' is not a date"),
        ("A,x,,5,03/08/2027", InputError, "is not clear"),
        ("A,x,,5,", InputError, "row 2, column period: is blank"),
    ],
)
def test_dates_that_cannot_be_placed(row, error, message, typed):
    with pytest.raises(error, match=message):
        typed(HEADER + row)


def test_a_problem_without_dates_goes_by_numbers(plan, typed):
    undated = replace(plan.problem, start=None, bucket=None)
    assert typed(f"{HEADER}A,x,2,5,a note", undated) == [0, 5, 0]
    with pytest.raises(InputError, match="the problem has no dates"):
        typed(f"{HEADER}A,x,,5,2027-03-08", undated)


def test_messages_give_dates(plan):
    (violation,) = audit(replace(plan, production=np.array([[10.0, 60, 0]]))).violations
    assert "in period 2 (2027-03-08), above" in violation.message


def test_a_plan_is_carried_over_with_its_modes():
    plans = [planted_factory_plan(seed) for seed in range(12)]
    assert any(len(plan.problem.modes) > 2 for plan in plans)
    for plan in plans:
        carried = carried_over(plan, plan.problem).plan
        assert np.array_equal(carried.shipments, plan.shipments)
        assert np.array_equal(carried.production, plan.production)
