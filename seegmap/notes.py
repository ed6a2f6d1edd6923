"""The record of what a run doubted, dropped or changed."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from seegmap.codes import Code

log = logging.getLogger("seegmap")


def printable(text: str) -> str:
    """Return text without the control characters by which a name in a file could steer a terminal."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)


class Coded(str):
    """A warning's text, which also has a code and the channels that it concerns."""

    code: Code | None
    channels: tuple[str, ...]

    def __new__(cls, text: str, code: Code | None = None, channels: Iterable[str] = ()) -> "Coded":
        made = super().__new__(cls, text)
        made.code, made.channels = code, tuple(map(str, channels))
        return made

    def reworded(self, text: str) -> "Coded":
        """Return the same warning in other words."""
        return Coded(text, self.code, self.channels)


def describe_warnings(warnings: Sequence[Coded]) -> dict[str, Any]:
    """Return the entries of summary.json: the texts, and in the same order each one's code and channels."""
    details = [{"code": each.code and each.code.value, "channels": list(each.channels)} for each in warnings]
    return {"warnings": [str(each) for each in warnings], "warning_details": details}


def read_warnings(summary: Mapping[str, Any]) -> list[Coded]:
    """Return the warnings of a summary.json. One whose code is missing or unknown has None."""
    texts, known = summary.get("warnings", []), {code.value: code for code in Code}
    details = summary.get("warning_details") or []
    details = details if len(details) == len(texts) else [{}] * len(texts)
    pairs = zip(texts, details, strict=True)
    return [Coded(text, known.get(each.get("code")), each.get("channels", ())) for text, each in pairs]


@dataclass
class Notes:
    """Warnings, dropped channels and other changes, each kept once, in order."""

    warnings: list[Coded] = field(default_factory=list)
    dropped: list[dict[str, str]] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    quiet: bool = False
    left_out: list[dict[str, Any]] = field(default_factory=list)  # the seizures that a review leaves out

    def warn(
        self,
        message: str,
        code: Code | None,  # None only for a warning that is passed on from an old folder
        channels: Iterable[str] = (),
        *,
        quiet: bool = False,
        aloud: str | None = None,
    ) -> None:
        """Record and log something that may change how the result should be read, on some `channels` or all.

        `aloud` is logged in place of the message and never saved, so it may quote annotations.
        """
        if message not in self.warnings:
            self.warnings.append(Coded(message, code, channels))
            if not (quiet or self.quiet):
                log.warning("%s", aloud or message, extra={"code": code})

    def note(self, message: str) -> None:
        """Record a renaming, rescaling or choice that needs no action."""
        if message not in self.changes:
            self.changes.append(message)

    def drop(self, name: str, reason: str) -> None:
        """Record a channel that is left out."""
        entry = {"name": name, "reason": reason}
        if entry not in self.dropped:
            self.dropped.append(entry)

    def absorb(self, other: "Notes") -> None:
        """Take over another record without logging its warnings again."""
        self.warnings += [text for text in other.warnings if text not in self.warnings]
        self.changes += [text for text in other.changes if text not in self.changes]
        self.dropped += [entry for entry in other.dropped if entry not in self.dropped]
        self.left_out += [entry for entry in other.left_out if entry not in self.left_out]

    def copy(self) -> "Notes":
        """Return an independent copy."""
        return Notes(
            list(self.warnings), list(self.dropped), list(self.changes), left_out=list(self.left_out)
        )

    def summary(self) -> dict[str, Any]:
        """Return the entries of summary.json."""
        entries = {"dropped": list(self.dropped), "notes": list(self.changes)}
        if self.left_out:
            entries["left_out_seizures"] = list(self.left_out)
        return describe_warnings(self.warnings) | entries
