"""Numbers and users' text, as people should read them."""

import math
import re
from numbers import Integral, Real

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# Control codes but the line feed, lone surrogates, and marks that reverse the writing direction.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """`text` with the characters that could steer a terminal or break a page spelled out."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def format_number(value: float, digits: int = 3) -> str:
    """A number for prose: 1,234 or 0.0123 or 1.6×10¹⁵. Whole numbers below 10¹⁵ stay exact."""
    if not isinstance(value, Integral) and not math.isfinite(value):
        return "not a number" if math.isnan(value) else "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e15:
        return scientific(value, digits)
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def scientific(value: float, digits: int = 3) -> str:
    """A number as a power of ten, in plain characters."""
    from decimal import Decimal  # unlike float, it holds a whole number of any size

    exact = Decimal(int(value) if isinstance(value, Integral) else float(value))
    mantissa, exponent = f"{exact:.{digits - 1}e}".split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPT)
    return power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}"


def counted(count: float, noun: str, plural: str = "") -> str:
    """A count with its noun: 1 stage, 1,200 stages. Give `plural` where an s will not do."""
    return f"{format_number(count)} {noun if count == 1 else plural or noun + 's'}"


def percent(share: float, digits: int = 3) -> str:
    """A share of 1 as a percentage. One just short of the whole reads "over 99.9%"."""
    value = 100 * share
    return "over 99.9%" if 99.95 <= value < 100 - 1e-9 else f"{format_number(value, digits)}%"


def format_value(value: object) -> str:
    """Any value as it stands in a table or a sentence."""
    if value is None:
        return "–"
    if isinstance(value, Real) and not isinstance(value, bool):
        return format_number(value, digits=4)  # type: ignore[arg-type]
    return printable(value)
