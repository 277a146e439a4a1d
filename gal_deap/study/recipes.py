"""The sizes and cost styles of generated networks."""

from dataclasses import dataclass

Range = tuple[float, float]


@dataclass(frozen=True)
class Size:
    levels: tuple[int, ...]
    """Items on each level of the BOM, from products to raw materials."""
    offers_per_item: int
    customers: int
    periods: int


SIZES = {
    "small": Size((1, 3, 5, 6), offers_per_item=4, customers=3, periods=12),
    "medium": Size((2, 6, 12, 20), offers_per_item=5, customers=5, periods=12),
    "large": Size((3, 9, 18, 30, 40), offers_per_item=6, customers=8, periods=26),
    "huge": Size((12, 36, 72, 120, 160), offers_per_item=6, customers=12, periods=52),
}


@dataclass(frozen=True)
class Style:
    capacity: Range
    """As a multiple of the item's mean demand in a period."""
    setup_cost: Range
    """As a multiple of what one period's demand costs to make."""
    lane_fixed_cost: Range
    """As a multiple of what one period's flow costs to make, times the root of the horizon."""
    paper_rules: bool = False
    """One market, dear holding and transport, one item a manufacturer, no closing stock."""
    every_column: bool = False


STYLES = {
    "tight": Style((0.6, 1.4), (0.7, 1.3), (0.5, 1.0), paper_rules=True),
    "batch": Style((0.9, 3.5), (0.1, 0.6), (0.08, 0.42)),
    "full": Style((0.9, 3.5), (0.1, 0.6), (0.08, 0.42), every_column=True),
}
