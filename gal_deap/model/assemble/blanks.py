"""The numbers that blank cells stand for, both when a problem is read and when it is written."""

from math import inf, nan

BY_PERIOD = {"capacity": inf, "unit_cost": 0.0, "setup_cost": 0.0, "holding_cost": 0.0}
"""Of offers: those that the calendar can change."""
OF_OFFERS = {
    **dict.fromkeys(("fixed_cost", "min_lot", "lot_multiple", "initial_stock", "setup_time"), 0.0),
    "unit_time": 1.0,
}
OF_STORES = {"initial_stock": 0.0, "safety_stock": 0.0, "safety_cost": inf, "max_stock": inf}
OF_CUSTOMERS = dict.fromkeys(("price", "backlog_cost", "shortage_cost"), nan)
OF_ITEMS = {"max_sources": inf, "shortage_cost": inf, "max_share": 1.0}
OF_COMPANIES = {"max_items": inf, "fixed_cost": 0.0}
