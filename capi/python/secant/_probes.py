"""The caller's functions inside `map`, a pool or a generator, none of which hands every value or error on unchanged."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

from ._library import Array

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class _CarriedStop(Exception):
    """Holds the caller's StopIteration, which an iterator would take for its own end."""


@dataclass
class Probe:
    """A function to be mapped over points. Unlike a closure, it can be sent to a pool of processes.

    `read` copies each value at once, since a map may collect several from a function that fills one array.
    """

    function: Callable[[Any], Any]
    read: Callable[[Any], Array]

    def __call__(self, x: Any) -> Array:
        try:
            return self.read(self.function(x))
        except StopIteration as stop:
            raise _CarriedStop(stop) from None


def consumes_probes(consumer: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Raises a probe's StopIteration again, once it has passed every iterator."""
    @functools.wraps(consumer)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        try:
            return consumer(*args, **kwargs)
        except _CarriedStop as carrier:
            stop = carrier.args[0]
        raise stop

    return wrapper
