"""The short answer, which a page's first screen and the terminal give."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Brief:
    """One plain sentence, a few that add to it, and the reasons to doubt it, the gravest first."""

    sentence: str
    support: Sequence[str] = ()
    cautions: Sequence[str] = ()

    @property
    def lines(self) -> list[str]:
        """What the terminal prints."""
        return [self.sentence, *self.support, *self.cautions]

    @property
    def summary(self) -> dict[str, Any]:
        """The entry of summary.json."""
        return {"brief": asdict(self)}


def read_brief(summary: Mapping[str, Any]) -> Brief | None:
    """Return the short answer of a summary.json, if it has one."""
    return Brief(**summary["brief"]) if summary.get("brief") else None
