import html
import re

import pytest
from problems import plan_of

from gal_deap.model.audit import audit
from gal_deap.model.result import Result
from gal_deap.tables.load import load
from gal_deap.views import report, write_report


class Workshop:
    """`maker` makes a product from 2 parts, bought from Cheap or Dear, for one customer.

    It can make 5 a period against orders of 8, 4 and 0. Its plan with Cheap costs 12 × 10 for
    the product, 24 × 1 for parts and (3 + 2) × 7 for backlog: 179. With Dear it costs 227.
    """

    def __init__(self, maker="Acme", product="Bike", part="Wheel", customer="Shop"):
        self.names = maker, product, part, customer

    def tables(self, price=10, suppliers=("Cheap", "Dear"), orders=(8, 4, 0)):
        maker, product, part, customer = self.names
        prices = {"Cheap": 1, "Dear": 3}
        return {
            "offers": [
                {"company": maker, "item": product, "capacity": 5, "unit_cost": price},
                *({"company": name, "item": part, "unit_cost": prices[name]} for name in suppliers),
            ],
            "bom": [{"parent": product, "component": part, "quantity": 2}],
            "lanes": [{"origin": name, "item": part, "destination": maker} for name in suppliers],
            "items": [{"item": product, "backlog_cost": 7}],
            "demand": [
                {"item": product, "customer": customer, "period": period, "quantity": quantity}
                for period, quantity in enumerate(orders, start=1)
            ],
        }

    def plan(self, problem=None, supplier="Cheap", made=(5, 5, 2)):
        maker, product, part, customer = self.names
        parts = [2 * quantity for quantity in made]
        return plan_of(
            problem or load(self.tables()),
            {(maker, product): made, (supplier, part): parts},
            {(maker, product, customer): made, (supplier, part, maker): parts},
        )

    def result(self, plan=None, status="feasible", bound=None, seed=0, algorithm="gal"):
        plan = plan or self.plan()
        verdict = audit(plan)
        logbook = [
            {"gen": gen, "seconds": gen / 2, "evaluations": 10 * gen, "best": verdict.cost + extra}
            for gen, extra in enumerate((40 + seed, 20, 0))
        ]
        cost, parts = verdict.cost, verdict.cost_parts
        return Result(status, plan, cost, parts, bound, algorithm, seed, 1, logbook, "time", 20)


@pytest.fixture
def workshop():
    return Workshop()


@pytest.fixture
def awkward():
    return Workshop("<b>R&D</b>", "$x^$ 齿轮", "_Ось", "<img src=x>")


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Write a report without its slow pictures, and return the words on the page."""
    monkeypatch.setattr(report, "_pictures", lambda subject: {})

    def words(plan, **options):
        write_report(plan, tmp_path / "report.html", **options)
        body = (tmp_path / "report.html").read_text(encoding="utf-8").split("<body>")[1]
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", body)).split())

    return words
