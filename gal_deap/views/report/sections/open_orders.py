"""The open orders, and when the plan needs each."""

from dataclasses import dataclass

from gal_deap.model.presenting.open_orders import open_orders, order_lines
from gal_deap.views.report.table import Table, table
from gal_deap.views.subject import Subject
from gal_deap.views.text import quantity


@dataclass(frozen=True)
class OrderSection:
    finding: str
    table: Table


def orders_of(subject: Subject) -> OrderSection | None:
    if not (needs := open_orders(subject.plan, subject.audit)):
        return None
    when = ["–", *subject.periods.full]
    rows = (
        [
            *(need.advice.capitalize(), order.number, order.supplier, order.company, order.item),
            *(quantity(order.quantity), quantity(need.spare) if need.spare else "–"),
            *(when[order.period], when[need.period or 0]),
        ]
        for need in needs
        for order in [need.order]
    )
    names = ["Advice", "Order", "Supplier", "To", "Item"]
    return OrderSection(
        " ".join(order_lines(needs)) or "No open order has to be hurried or cancelled.",
        table("Open orders", names, ["Quantity", "Spare", "Due", "Needed"], rows),
    )
