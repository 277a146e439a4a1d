"""Keep what a cell's number format adds to its value: leading zeros, a currency or a unit."""

import re
from functools import lru_cache

from gal_deap.tables.limits import MAX_NUMBER
from gal_deap.tables.sheet import Cell, Styled, number_text

# In order: spacers, a currency, a colour or condition, quoted text, one escaped sign, bare text.
_PARTS = re.compile(r'[_*].|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|"([^"]*)"|\\(.)|([^0#?.,@()+-])')


def styled(number: float, number_format: str) -> Cell:
    """Typing 1E5 leaves 100000 in a scientific format; 0112233 may be 112233 padded by one."""
    if "E+" in number_format.upper():
        return Styled(number, None)
    picture = _padding(number_format)
    if not picture or number < 0 or number % 1 or number >= MAX_NUMBER:
        return with_unit(number, _unit(number_format))
    places = picture.count("0")
    digits = str(int(number)).zfill(places)
    return Styled(number, digits[:-places] + picture.replace("0", "{}").format(*digits[-places:]))


def with_unit(number: float, unit: str) -> Cell:
    if not unit:
        return number
    return Styled(number, number_text(number) if abs(number) < MAX_NUMBER else None, unit)


@lru_cache(maxsize=256)
def _padding(number_format: str) -> str | None:
    picture = re.sub(r'[\\"]', "", number_format)
    return picture if re.fullmatch("0[0 -]*0", picture) else None


@lru_cache(maxsize=256)
def _unit(number_format: str) -> str:
    """The text that the format shows beside a positive number."""
    picture = re.sub("(?i)general|standard", "", number_format.split(";")[0])
    text = "".join(map("".join, _PARTS.findall(picture))).strip()
    return text if text.strip("/-'’.,() ") else ""
