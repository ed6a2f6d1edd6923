"""How a result is put into words and drawn.

The layers that do so import this one, so it cannot import them. The package's `__init__` names their
functions here, and each is imported when a result is first asked for it.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

_names: dict[str, str] = {}


def set_presenters(*, answer: str, plot: str) -> None:
    """Name the two functions, each as `module:name`."""
    _names.update(answer=answer, plot=plot)


def presenter(kind: str) -> Callable[..., Any]:
    """Return the function that gives a result's "answer" or its "plot"."""
    return resolve_name(_names[kind])
