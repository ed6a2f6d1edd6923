"""Telling intracranial contacts from the other channels of a recording."""

import re
from collections import defaultdict
from collections.abc import Sequence

from seegmap.io.names import key

_INTRACRANIAL = {"seeg", "ecog", "dbs", "ieeg"}
_UNSPECIFIC = {"", "eeg", "misc", "other", "bio"}
_NEVER_BRAIN = re.compile(r"e[ck]g|emg|[a-z]?eog|trig|status$|s[ap]o2|pleth|photic", re.IGNORECASE)
_AUXILIARY = re.compile(
    r"(dc|sti|stim|mkr|mark|marker|markers|events?|annotations?|puls|pulse|beat|osat|resp|thor|abdo?|flow"
    r"|pho|aux|exg|ref|gnd|etco|co2wave)([\W\d_].*)?|\$.*|e|hr|pr|rr|rate|[\W_]*",
    re.IGNORECASE,
)
_MIDLINE = re.compile(r"(n|fp|af|f|fc|c|cp|p|po|o|i)z", re.IGNORECASE)
_TEN_TWENTY = {
    "fp": {1, 2}, "f": {3, 4, 7, 8, 9, 10}, "c": {3, 4}, "t": {3, 4, 5, 6, 7, 8, 9, 10},
    "p": {3, 4, 7, 8, 9, 10}, "o": {1, 2},
}  # fmt: skip
_EARS = {"a", "m", "pg", "sp"}
_TEN_TEN = {*_TEN_TWENTY, "af", "fc", "ft", "cp", "tp", "po"}


def other_kinds(names: Sequence[str], kinds: Sequence[str], placed: Sequence[bool]) -> list[str | None]:
    """Return why each channel is not an intracranial contact, or None where it is one.

    `kinds` are the declared types. A channel that is `placed` by the coordinates is kept unless its type
    or name leaves no doubt, so a shaft may be called C or F.
    """
    typed = bool(_INTRACRANIAL.intersection(kinds))
    reasons: list[str | None] = []
    for name, kind, has_place, scalp in zip(names, kinds, placed, _on_scalp(names), strict=True):
        if kind not in _INTRACRANIAL | _UNSPECIFIC:
            reasons.append(f"not intracranial ({kind})")
        elif _NEVER_BRAIN.match(name) or (not has_place and _AUXILIARY.fullmatch(name)):
            reasons.append("not intracranial (auxiliary channel)")
        elif not has_place and scalp:
            reasons.append("not intracranial (scalp electrode)")
        elif not has_place and typed and kind and kind not in _INTRACRANIAL:
            reasons.append(f"not intracranial ({kind})")
        else:
            reasons.append(None)
    return reasons


def _on_scalp(names: Sequence[str]) -> list[bool]:
    """A shaft is numbered 1, 2, 3...; scalp electrodes of one letter have only the 10-20 system's numbers."""
    keys = [key(name.split("-")[0] if re.search(r"-\D", name) else name) for name in names]
    numbers: dict[str, set[int]] = defaultdict(set)
    for shaft, number in keys:
        if number is not None:
            numbers[shaft].add(number)
    midline = {shaft for shaft, number in keys if number is None and _MIDLINE.fullmatch(shaft)}
    scalp = {shaft for shaft, found in numbers.items() if found <= _TEN_TWENTY.get(shaft, set())}
    if midline or len(scalp) > 1:
        scalp |= {shaft for shaft, found in numbers.items() if shaft in _EARS and found <= {1, 2}}
    if len(scalp) > 3 and max(numbers.get("t", {0})) <= 6:
        scalp.add("t")
    if len(midline) > 5:
        scalp |= {shaft for shaft, found in numbers.items() if shaft in _TEN_TEN and max(found) <= 10}
    return [shaft in midline or (number is not None and shaft in scalp) for shaft, number in keys]
