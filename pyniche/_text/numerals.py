"""Numbers as text, in both directions, without losing a bit."""

import math
import re
from collections.abc import Callable

_DECIMAL = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[edq]([-+]?\d+)|([-+]\d{3}))?", re.ASCII)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)")
# Microsoft's C writes -nan(ind), and once wrote 1.#QNAN and 1.#INF.
_ODD_NAN = re.compile(r"nan\(\w*\)|1\.#(?:ind|[qs]nan)0*", re.IGNORECASE)
_ODD_INFINITY = re.compile(r"1\.#inf0*", re.IGNORECASE)


def parse_number(text: str) -> float:
    """Read a number as Python, C or Fortran writes it: 1e-3, 1.0D-3, or 1.0-100 for 1e-100."""
    plain = with_usual_words(text).strip().lower().replace("\N{MINUS SIGN}", "-")
    if _NOT_FINITE.fullmatch(plain):
        return float(plain)
    match = _DECIMAL.fullmatch(plain)
    if match is None or (match[3] and "." not in match[1]):
        raise ValueError(f"expected a number, got {text!r}")
    return float(f"{match[1]}e{match[2] or match[3] or 0}")


def number_or_text(text: str, parse: Callable[[str], float] = parse_number) -> str | int | float:
    """Read a number if it is one. A serial number, with its zeros and all its digits, is text."""
    text = text.strip()
    if re.fullmatch(r"[-+]?\d+", text, re.ASCII):
        return int(text) if len(text) < 16 and text == str(int(text)) else text
    try:
        number = parse(text)
    except ValueError:
        return text
    return number if math.isfinite(number) else text


def format_number(number: float) -> str:
    """Write the shortest text that reads back exactly; a whole number has no decimal point."""
    number = float(number)
    is_whole = math.isfinite(number) and number.is_integer() and abs(number) < 1e15
    return f"{number:.0f}" if is_whole else repr(number)


def split_numbers(text: str) -> list[str]:
    """Split a list whose numbers lie between spaces, commas or semicolons, in brackets or not."""
    return re.findall(r"[^\s,;()\[\]]+", with_usual_words(text))


def with_usual_words(text: str) -> str:
    if "(" not in text and "#" not in text:
        return text
    return _ODD_INFINITY.sub("inf", _ODD_NAN.sub("nan", text))
