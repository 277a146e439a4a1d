"""Recognise the currencies and units that stand beside a number or in a heading."""

import re

CURRENCY = re.compile(
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[¢£¤¥￥\u20a0-\u20c0元円฿]|zł|Kč|kr\.?|Fr\.|Rs\.?|Ft"
    r"|USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|NZD|HKD|SGD|SEK|NOK|DKK|PLN|CZK|HUF|BRL|MXN|ZAR"
    r"|(?<![A-Z])(?:TRY|KRW|TWD|THB|VND|IDR|MYR|PHP|RON|BGN|ILS|AED|SAR|RUB|UAH)"
)
PIECES = r"(?:pcs?|pieces?|units?|each|ea|st|stk|stück)\.?"
_SPELLINGS = {
    **{"EUR": "€ euro euros", "USD": "us$", "GBP": "£ sterling", "JPY": "円 yen", "INR": "₹ rs"},
    **{"CNY": "rmb 元 yuan", "PLN": "zł", "CZK": "kč", "HUF": "ft", "CHF": "fr", "BRL": "r$"},
    **{"CAD": "c$ ca$", "AUD": "a$ au$", "NZD": "nz$", "HKD": "hk$", "SGD": "s$", "KRW": "₩"},
    **{"TRY": "₺", "THB": "฿", "$": "dollar dollars", "¥": "￥", "kr": "kr"},
}
_CODES = {word: code for code, words in _SPELLINGS.items() for word in words.split()}
SHARED_SIGNS = {
    "$": ("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN", "TWD"),
    "¥": ("JPY", "CNY"),
    "kr": ("SEK", "NOK", "DKK"),
}
_COUNTS = {"dozen": "12", "doz": "12", "hundred": "100", "thousand": "1000", "1k": "1000"}
_COUNT = re.compile(rf"\b(?:{'|'.join(_COUNTS)})\b", re.IGNORECASE)
PER = re.compile(
    r"(?i:(?:/ ?(?=1[0., ]*0(?!\d))|(?<![a-z])(?:per|for|je|pro)[ _]?)"
    rf"(\d+(?:[., ]000)*|{_COUNT.pattern})[ _]?(?:{PIECES})?)(?![\w.,])"
)
"""As in `Price per 100` and `4.20/1000 pcs`. After a stroke, only a power of ten."""
_TIMES = {
    "hour": "h hr hrs hour hours std",
    "day": "d day days tag tage",
    "week": "w wk wks week weeks woche wochen",
    "month": "mo month months monat monate",
}
TIME_UNITS = {word: unit for unit, words in _TIMES.items() for word in words.split()}


def currency_code(text: str) -> str:
    """One spelling for each: € is EUR. A sign that several share stays a sign."""
    return _CODES.get(text.casefold().rstrip("."), text.upper())


def currency_in(text: str) -> str | None:
    return currency_code(found[0]) if (found := CURRENCY.search(text)) else None


def counted_out(text: str) -> str:
    return _COUNT.sub(lambda word: _COUNTS[word[0].lower()], text)


def units_per(text: object) -> int:
    """The 100 of `Price per 100`, or else 1."""
    found = PER.search(str(text))
    return (int(re.sub(r"\D", "", counted_out(found[1]))) if found else 1) or 1


def measure_in(text: str) -> str:
    """What is left of a unit without its currency and its word for pieces, as `kg` of `€/kg`."""
    bare = CURRENCY.sub("", text).casefold()
    return re.sub(rf"(?:/|\bper\b)? ?(?<![a-z]){PIECES}(?![a-z])", "", bare).strip(" .,/-")
