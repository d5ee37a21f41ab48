"""Units and currencies, as they are written beside a name or a number. They are compared, and never converted."""

import re
import unicodedata

CODES = {
    **dict.fromkeys(("USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN"), "$"),
    **dict.fromkeys(("SEK", "NOK", "DKK"), "kr"),
    **dict.fromkeys(("JPY", "CNY"), "¥"),
    **{"EUR": "€", "GBP": "£", "INR": "₹", "KRW": "₩", "RUB": "₽", "BRL": "R$", "PLN": "zł", "CZK": "Kč", "CHF": "Fr."},
}
CURRENCY = rf"(?:{'|'.join(CODES)}|[A-Z]{{0,2}}\$|[¢-¥₠-₿￥]|kr\.?|zł|Kč|Fr\.)"
BESIDE_NAME = re.compile(rf"(.+?)(?:\s*\((.*)\)|\s*\[(.*)\]|(?:,\s|\s/\s?|\sin\s)(.+)|\s*({CURRENCY}|%))", re.S)
NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # East Asian keyboards type wide brackets and digits
LONGEST_HEADING = 200
SPELLINGS = {
    "": ("-", "–", "—", "1"),
    "s": ("sec", "secs", "second", "seconds"),
    "min": ("mins", "minute", "minutes"),
    "h": ("hr", "hrs", "hour", "hours"),
    "d": ("day", "days"),
    "km/h": ("kmh", "kph"),
    "%": ("percent", "pct"),
    "°": ("deg", "degree", "degrees"),
    "$": ("dollar", "dollars", "us$"),
    "€": ("euro", "euros"),
}
USUAL = {spelling: usual for usual, spellings in SPELLINGS.items() for spelling in spellings}


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit of `speed (km/h)`, `speed [km/h]`, `speed, km/h`, `speed in km/h` or `cost $`."""
    found = BESIDE_NAME.fullmatch(heading.translate(NARROW).strip()) if len(heading) < LONGEST_HEADING else None
    return (found[1], found[found.lastindex or 0].strip()) if found else (heading, "")


def bare_unit(cell: str) -> str:
    """Without the brackets that it may stand in. A dash says that there is none."""
    unit = cell.translate(NARROW).strip()
    unit = unit[1:-1].strip() if unit[:1] + unit[-1:] in ("()", "[]") else unit
    return unit if _usual(unit) else ""


def is_currency(unit: str) -> bool:
    return re.fullmatch(CURRENCY, unit) is not None


def same_unit(one: str, other: str) -> bool:
    """Letter case does not count, but for milli and mega. `$` may be any dollar, while USD is not CAD."""
    if one in CODES and other in CODES:
        return one == other
    if {one[:1], other[:1]} == {"m", "M"} and 1 < len(one) == len(other) and one[1:] == other[1:] and one[1:] != "in":
        return False
    return _usual(CODES.get(one, one)) == _usual(CODES.get(other, other))


def _usual(unit: str) -> str:
    unit = "".join(unicodedata.normalize("NFKC", unit).casefold().split())
    unit = re.sub("ohms?$", "ω", unit).replace("^", "").replace("μ", "u")
    return USUAL.get(unit, unit)
