"""Plans with modes, stores and whole units."""

import numpy as np
import pytest
from factory_problems import planted_factory_plan
from saved_results import result_of

from gal_deap.errors import AuditError
from gal_deap.model.plan import Plan
from gal_deap.tables.faults import DataWarning
from gal_deap.tables.load import load
from gal_deap.tables.plans import load_plan, load_plan_rows
from gal_deap.tables.writing.plan_tables import save_result

pytestmark = pytest.mark.filterwarnings("error")

LANES = "origin,item,destination,mode\nHub,Frame,Süd,\nSouth,Frame,Hub,sea\n"
SHIPMENTS = "origin,item,destination,period,quantity"


@pytest.fixture
def hub(folder):
    def read(lanes=""):
        stores, items = "company,item\nHub,Frame", "item,whole\nBike,yes\nFrame,yes"
        return load(folder(stores=stores, items=items, lanes=LANES + lanes))

    return read


@pytest.fixture
def typed(tmp_path):
    def write(shipments):
        (tmp_path / "production.csv").write_text("company,item,period,quantity\n")
        (tmp_path / "shipments.csv").write_text(shipments, "utf-8")
        return tmp_path

    return write


def shipped(plan):
    lanes = np.flatnonzero(plan.used_lanes())
    return {plan.problem.lane_mode(lane): plan.shipments[lane].sum() for lane in lanes}


@pytest.mark.parametrize(("name", "seeds"), [("out", 20), ("out.xlsx", 3)])
def test_a_plan_reads_back(name, seeds, tmp_path):
    for seed in range(seeds):
        plan = planted_factory_plan(seed)
        save_result(result_of(plan), tmp_path / name)
        again = load_plan(plan.problem, tmp_path / name)
        assert again.production == pytest.approx(plan.production, abs=1e-9), seed
        assert again.shipments == pytest.approx(plan.shipments, abs=1e-9), seed
        rows = load_plan_rows(tmp_path / name, plan.problem)
        assert rows == (again.production_rows(), again.shipment_rows())


def test_modes_stores_and_whole_numbers_are_written(hub, tmp_path):
    problem = hub()
    shipments = np.zeros((len(problem.lanes), 3))
    shipments[1:, 0] = 0.1 * 3 * 200, 20 - 1e-8
    made = np.array([[0, 0, 0], [60 + 1e-8, 0, 0]])
    save_result(result_of(Plan(problem, made, shipments)), tmp_path)

    def lines(name):
        return (tmp_path / f"{name}.csv").read_text("utf-8-sig").splitlines()

    assert lines("shipments") == [
        "origin,item,destination,mode,period,quantity",
        "South,Frame,Hub,sea,1,60",
        "Hub,Frame,Süd,,1,20",
    ]
    assert lines("production")[1:] == ["South,Frame,1,60"]
    assert lines("partners")[1:] == ["South,Frame,60,60"]
    assert lines("stock")[1:] == [f"Hub,Frame,{period},40" for period in (1, 2, 3)]


def test_a_row_needs_a_mode_only_where_its_names_leave_a_doubt(hub, typed):
    plan = typed(f"{SHIPMENTS}\nSouth,Frame,Hub,1,5")
    assert shipped(load_plan(hub(), plan)) == {"sea": 5}
    assert shipped(load_plan(hub("South,Frame,Hub,"), plan)) == {"": 5}
    with pytest.raises(AuditError, match="by 'air' or 'sea'; say which in the column mode"):
        load_plan(hub("South,Frame,Hub,air"), plan)
    with pytest.warns(DataWarning, match="dropped"):
        assert not shipped(load_plan(hub("South,Frame,Hub,air"), plan, lenient=True))


def test_rows_that_differ_by_mode(hub, typed):
    plan = typed(f"{SHIPMENTS},mode\nSouth,Frame,Hub,1,5,sea\nSouth,Frame,Hub,1,7,air")
    assert shipped(load_plan(hub("South,Frame,Hub,air"), plan)) == {"sea": 5, "air": 7}
    with pytest.raises(AuditError, match=r"row 3, column mode: .* by 'sea', not by 'air'"):
        load_plan(hub(), plan)


def test_a_mode_is_a_note_where_no_lane_has_one(clean, typed):
    plan = typed(f"{SHIPMENTS},mode\nSouth,Frame,Süd,1,5,van\nSouth,Frame,Süd,2,1,#N/A")
    assert shipped(load_plan(clean, plan)) == {"": 6}


@pytest.mark.parametrize("name", ["Hub", "Hub:Frame"])
def test_rows_from_an_excluded_store(name, hub, typed):
    plan, problem = typed(f"{SHIPMENTS}\nHub,Frame,Süd,1,5"), hub().without(name)
    with pytest.raises(AuditError, match=f"'{name}' is excluded"):
        load_plan(problem, plan)
    assert not shipped(load_plan(problem, plan, lenient=True))
