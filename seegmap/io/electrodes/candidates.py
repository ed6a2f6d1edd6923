"""A recording's channels while it is being decided which of them are contacts."""

from dataclasses import dataclass, field

from seegmap.arrays import FloatArray
from seegmap.errors import listing

COLLISION_REMEDY = "Leave the wrong one out with --bad and its exact label, or rename it."


@dataclass
class Candidate:
    """A channel on its way to being a contact. `reason` says why it is left out.

    `label` is as the file has it, and `name` is that label cleaned.
    """

    pick: int
    label: str
    name: str
    pair: tuple[str, str] | None
    table_rows: list[int] = field(default_factory=list)
    position: FloatArray | None = None
    reason: str | None = None


def remaining(candidates: list[Candidate]) -> list[Candidate]:
    """Return the candidates that nothing has left out so far."""
    return [candidate for candidate in candidates if not candidate.reason]


def result_names(candidates: list[Candidate]) -> list[str]:
    """Return the names by which a warning is tied to the channels of a result."""
    return ["-".join(each.pair) if each.pair else each.name for each in candidates]


def listed_labels(candidates: list[Candidate]) -> str:
    """Return the labels for a message, spelt as the user sees them in the recording."""
    return listing(candidate.label for candidate in candidates)
