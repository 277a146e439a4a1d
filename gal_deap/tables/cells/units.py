"""Recognise the currencies and units that stand beside a number or in a heading."""

import re

CURRENCY = re.compile(
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[¢£¤¥￥\u20a0-\u20c0元円฿]|zł|Kč|kr\.?|Fr\.|Rs\.?|Ft"
    r"|USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR"
)
PIECES = r"(?:pcs?|pieces?|units?|each|ea|stk|stück)\.?"
_SAME_CURRENCY = {
    **{"EUR": "€", "USD": "$", "US$": "$", "GBP": "£", "JPY": "¥", "円": "¥", "￥": "¥"},
    **{"RMB": "CNY", "元": "CNY", "INR": "₹", "PLN": "zł", "CZK": "Kč", "HUF": "Ft", "Fr.": "CHF"},
}
_TIMES = {
    "hour": "h hr hrs hour hours std",
    "day": "d day days tag tage",
    "week": "w wk wks week weeks woche wochen",
    "month": "mo month months monat monate",
}
TIME_UNITS = {word: unit for unit, words in _TIMES.items() for word in words.split()}


def is_currency(text: str) -> bool:
    return CURRENCY.fullmatch(text.strip()) is not None


def currencies_in(text: str) -> set[str]:
    """One spelling for each: EUR is €."""
    return {_SAME_CURRENCY.get(sign, sign) for sign in CURRENCY.findall(text)}


def measure_in(text: str) -> str:
    """What is left of a unit without its currency and its word for pieces, as `kg` of `€/kg`."""
    bare = CURRENCY.sub("", text).casefold()
    return re.sub(rf"(?:/|\bper\b)? ?(?<![a-z]){PIECES}(?![a-z])", "", bare).strip(" .,/-")
