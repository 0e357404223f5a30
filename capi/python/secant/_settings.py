"""Options as keyword arguments: one name for each, and their values as the library takes them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._arguments import text, word


def as_text(name: str, value: object) -> bytes:
    """A scalar option as secant_set_text takes it. None undoes the setting."""
    if isinstance(value, (bool, np.bool_)):
        return b"on" if value else b"off"
    if value is None:
        return b"default"
    return text(value if isinstance(value, bytes) else str(value), f"the value of {name!r}")


def _agree(name: str, first: Any, second: Any) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return as_text(name, first).strip().lower() == as_text(name, second).strip().lower()
    return first is second or np.array_equal(first, second)


def by_name(settings: Iterable[tuple[str, Any]], aliases: Mapping[str, str] | None = None) -> dict[str, Any]:
    """The settings under the library's own names. Two spellings of one option must agree."""
    values: dict[str, Any] = {}
    spellings: dict[str, str] = {}
    for spelling, value in settings:
        name = word(spelling, "an option's name")
        name = (aliases or {}).get(name, name)
        if name in values and not _agree(name, values[name], value):
            raise ValueError(f"option {name!r} is given two values, as {spellings[name]!r} and as {spelling!r}")
        values[name], spellings[name] = value, spelling
    return values
