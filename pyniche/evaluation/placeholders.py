"""`{name}` and `{name:format}` in the arguments and the input file of a program."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from pyniche._text.numerals import format_number
from pyniche._text.records import Kinds
from pyniche.choice import Choice

# Python's formats. A bare width is left out, because `{width:10}` may be the program's own text.
_STYLE = r"(?![ -]?[1-9]\d*\}|0\})(?:[^{}]?[<>^=])?[-+ ]?#?\d{0,3}[,_]?(?:\.\d{1,3})?[deEfFgGs%]?"
_PLACEHOLDER = re.compile(rf"(?<!\$)\{{([^{{}}:]+)(?::(?! ?\}})({_STYLE}))?\}}", re.ASCII)
_ATTEMPT = re.compile(r"(?<!\$)\{([^\W\d]\w*)(:[^\s{}]*)?\}")


def fill(text: str, items: Mapping[str, Any]) -> str:
    """Braces around anything but a name of `items` stay as they are."""

    def replace(match: re.Match[str]) -> str:
        return _written(items[match[1]], match) if match[1] in items else match[0]

    return _PLACEHOLDER.sub(replace, text)


def check_names(texts: list[str], variables: Iterable[str], others: Iterable[str]) -> None:
    """Other text in braces belongs to the program, unless a variable is left without a place."""
    variables, known = set(variables), {*variables, *others}
    unused = variables - {match[1] for match in _matches(texts)}
    strange = sorted(
        {
            f"; {match[0]} {'has no valid format' if match[1] in known else 'is not a variable'}"
            for text in texts
            for match in _ATTEMPT.finditer(text)
            if match[1] not in known or match[1] in unused
        }
    )
    if unused == variables or (unused and strange):
        raise ValueError(
            f"the command has no placeholder for {{{min(unused)}}}{''.join(strange[:5])}"
        )


def check_formats(texts: list[str], kinds: Kinds) -> None:
    """Refuse a format that some value of its variable would not fit."""
    for match in _matches(texts):
        kind = kinds.get(match[1])
        if kind is None:
            continue
        examples = kind.values if isinstance(kind, Choice) else (1 if kind is int else 0.5,)
        for example in examples:
            _written(example, match)


def _matches(texts: list[str]) -> list[re.Match[str]]:
    return [match for text in texts for match in _PLACEHOLDER.finditer(text)]


def _written(item: Any, match: re.Match[str]) -> str:
    style = match[2]
    if not style:
        return str(item) if isinstance(item, str | bool) else format_number(item)
    is_integer = isinstance(item, float) and item.is_integer() and style[-1] not in "eEfFgG%"
    try:
        if "." in style and not isinstance(item, str):
            return format(float(item), style)
        return format(int(item) if is_integer else item, style)
    except ValueError:
        hint = "; declare it an integer, or round it with :.0f" * isinstance(item, float)
        raise ValueError(
            f"{match[0]}: this format cannot write {item!r}{hint * style.endswith('d')}"
        ) from None
