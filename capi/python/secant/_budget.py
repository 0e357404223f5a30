"""The limit on the calls of the caller's function, which also covers those that the library does not ask for."""

from typing import Any

from ._settings import as_text
from ._solve import Solve

UNLIMITED = 2**62


class Spent(Exception):
    """Leaves the evaluation loop in place of a call that would exceed the budget."""

    def __init__(self, budget: int) -> None:
        super().__init__(f"The maximum number of function evaluations, {budget}, is reached.")


def pop_budget(solve: Solve, settings: dict[str, Any]) -> int | None:
    """Takes max_evaluations out of the settings. The library reads it, since it has many spellings for a number."""
    given = settings.pop("max_evaluations", None)
    if given is None:
        return None
    solve.put("max_evaluations", as_text("max_evaluations", given))
    return solve.integer("max_evaluations")
