"""The order of a trial's arms in its tables."""

import re

from catshift.data.columns import Column, number_of
from catshift.data.labels import order

_CONTROL = re.compile(
    r"(?i)\b(placebo|pbo|vehicle|sham|control|comparator)\b"
    r"|^(standard (of )?care|usual care|best supportive care|soc|observation|untreated)$"
)


def in_order(arms: list[str], names: Column | None, numbers: Column | None) -> list[str]:
    """The control first, and the others by ADaM's numbers for them, or by their doses.

    A sponsor may number the control first or last, so its name decides where one has such a name.
    """
    if order.condition_order(arms) is None:
        number = _numbers(names, numbers) if names and numbers else {}
        if all(arm in number for arm in arms):
            arms = sorted(arms, key=number.__getitem__)
        else:
            arms = sorted(arms, key=_by_dose)
    controls = [arm for arm in arms if _CONTROL.search(arm)]
    plain = [arm for arm in controls if _CONTROL.fullmatch(arm)]
    first = (plain or controls)[:1] if plain or len(controls) == 1 else []
    return first + [arm for arm in arms if arm not in first]


def _by_dose(arm: str) -> list[tuple[str, float]]:
    parts = re.findall(r"(\D*)(\d+(?:\.\d+)?)?", arm.casefold())
    return [(words, float(amount or -1)) for words, amount in parts]


def _numbers(names: Column, numbers: Column) -> dict[str, float]:
    pairs = sorted(set(zip(names.codes.tolist(), numbers.codes.tolist())))
    found = {names.labels[x]: number_of(numbers.labels[y]) for x, y in pairs if min(x, y) >= 0}
    return {arm: number for arm, number in found.items() if number is not None}
