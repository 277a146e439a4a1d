"""How large the networks of each style are."""

from dataclasses import dataclass

SIZES = ("small", "medium", "large", "huge")


@dataclass(frozen=True)
class Size:
    levels: tuple[int, ...]
    """Items on each level of the BOM, from products to raw materials."""
    makers: int
    """Offers of an item, plants, machines on a level, or sites, as the style has it."""
    customers: int
    periods: int
    horizons: tuple[int, ...] = ()
    """If there are any, the seed draws `periods` from these."""


Sizes = dict[str, Size]


def sizes(*each: Size) -> Sizes:
    return dict(zip(SIZES, each, strict=True))
