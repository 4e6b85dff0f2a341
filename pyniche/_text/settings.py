"""The settings of a search, much as the command line takes them."""

import math
from collections.abc import Sequence
from typing import Any

from pyniche._inputs.checks import Floats
from pyniche._inputs.linear import Linear
from pyniche._inputs.methods import REGISTRY
from pyniche._inputs.settings import Settings
from pyniche._inputs.space import Space
from pyniche._text.numerals import format_number
from pyniche._text.records import record_of

_MOST_STARTS = 5  # that are written out


def describe_variables(space: Space) -> str:
    texts = []
    for j, name in enumerate(space.names):
        if j in space.choices:
            texts.append(f"{name}={','.join(map(str, space.choices[j].values))}")
        else:
            flags = {"int": space.whole, "log": space.log, "periodic": space.periodic}
            text = "".join(f":{flag}" for flag, has in flags.items() if has[j])
            text += f":step={space.step[j]:g}" if space.step[j] else ""
            texts.append(f"{name}={space.low[j]:g}:{space.high[j]:g}{text}")
    return ", ".join(texts)


def other_settings(settings: Settings) -> dict[str, Any]:
    """All but the method, the direction, the bounds and the budget. What is not set is None."""
    space, loss = settings.space, settings.loss

    def by_name(numbers: Floats | None) -> dict[str, float] | None:
        pairs = () if numbers is None else zip(space.names, numbers.tolist(), strict=True)
        return {name: number for name, number in pairs if 0 < number < math.inf} or None

    def names(flags: Any) -> list[str] | None:
        return [
            name for j, name in enumerate(space.names) if flags[j] and j not in space.choices
        ] or None

    return {
        "integrality": names(space.whole),
        "log": names(space.log),
        "periodic": names(space.periodic),
        "step": by_name(space.step),
        "interchangeable": settings.interchangeable or None,
        "linear": describe_linear(space.linear, space.names) or None,
        "max_travel": by_name(settings.max_travel),
        "gap": "inf" if settings.gap == math.inf else settings.gap,
        "xtol": by_name(settings.xtol),
        "x0": None if settings.x0 is None else [record_of(space.kinds, x) for x in settings.x0],
        "noise": settings.noise or None,
        "drift": settings.drift or None,
        "residuals": settings.residuals or None,
        "loss": None if loss.name == "linear" else loss.name,
        "f_scale": None if loss.name == "linear" else loss.scale,
        "population": None if REGISTRY[settings.method].searches_locally else settings.size(),
        "options": settings.options or None,
    }


def setting_text(item: Any) -> str | None:
    if isinstance(item, dict):
        return ", ".join(f"{name}={setting_text(each)}" for name, each in item.items())
    if isinstance(item, list):
        is_nested = isinstance(item[0], list | dict)
        shown = item[:_MOST_STARTS] if isinstance(item[0], dict) else item
        texts = [f"({setting_text(each)})" if is_nested else str(each) for each in shown]
        return ", ".join(texts) + (f" and {len(item) - len(shown)} more" * (shown != item))
    if isinstance(item, bool):
        return "yes" if item else "no"
    return None if item is None else f"{item:g}" if isinstance(item, float) else str(item)


def describe_linear(linear: Linear, names: Sequence[str]) -> list[str]:
    texts = []
    for row, low, high in zip(*linear[:3], strict=True):
        terms = [_term(*pair) for pair in zip(row.tolist(), names, strict=True) if pair[0]]
        text = "".join(terms).removeprefix("+") or "0"
        if low == high:
            text += f"={format_number(low)}"
        else:
            text = f"{format_number(low)}<={text}" if low > -math.inf else text
            text += f"<={format_number(high)}" if high < math.inf else ""
        texts.append(text)
    return texts


def _term(factor: float, name: str) -> str:
    size = "" if abs(factor) == 1 else f"{format_number(abs(factor))}*"
    return f"{'+' if factor > 0 else '-'}{size}{name}"
