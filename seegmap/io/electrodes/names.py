"""Contacts' names: cleaning, splitting into shaft and number, and matching one list to another.

A name never tells the side of the brain. Only coordinates do.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache

from seegmap.errors import SeegmapError, listing

_PRIMES = str.maketrans(dict.fromkeys("’‘′ʹʼ`´", "'"))
_TYPE_PREFIX = re.compile(r"^(?:i?eeg|seeg|ecog|pol)[ _:]+(?=.*[^\W\d_])", re.IGNORECASE)
_REFERENCE_SUFFIX = re.compile(r"\s*[-_]\s*(?:ref\d?|avg|av|org|gnd)$|\s+ref$", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*?)([\s_.\-]*)(\d{1,9})('?)")


@lru_cache(4096)  # the same labels are cleaned many times over
def clean(label: str) -> str:
    """Return a label without what the recording system added.

    >>> [clean(label) for label in ("EEG A 01-Ref", "POL A’1", "T1 2")]
    ['A01', "A'1", 'T1 2']
    """
    name = " ".join(unicodedata.normalize("NFC", label).translate(_PRIMES).split()).rstrip(".")
    name = _REFERENCE_SUFFIX.sub("", _TYPE_PREFIX.sub("", name))
    return re.sub(r"(?<=\D) (?=\d+$)", "", name) or label.strip()


def clean_all(labels: Sequence[str]) -> list[str]:
    """Clean a recording's labels, and take off a reference that most of them name, as in `A1-G2`."""
    names = [clean(label) for label in labels]
    endings = Counter(name.rpartition("-")[2] for name in names if "-" in name)
    for ending, count in endings.most_common(1):
        if count >= max(3, len(names) / 2) and not ending.isdigit():
            return [clean(name.removesuffix(f"-{ending}")) for name in names]
    return names


def split(name: str) -> tuple[str, int | None]:
    """Return a clean name's shaft, as written, and its number.

    >>> [split(name) for name in ("A'01", "RAF1-2", "Cz")]
    [("A'", 1), ('RAF1', 2), ('Cz', None)]
    """
    parts = _NUMBERED.fullmatch(name)
    return (parts[1] + parts[4], int(parts[3])) if parts else (name, None)


@lru_cache(4096)
def key(name: str) -> tuple[str, int | None]:
    """Return what stays of a name whatever its case, padding and separators."""
    shaft, number = split(clean(name))
    return re.sub(r"[\s_.\-]", "", shaft).casefold(), number


def split_all(names: Sequence[str]) -> list[tuple[str, int | None]]:
    """Split names, giving each shaft one spelling.

    Shafts that differ in case alone stay apart if their numbers overlap. `T19` followed by `T110`
    shows a shaft named T1.
    """
    parts = [split(name) for name in names]
    keys = [key(name) for name in names]
    clashing = {shaft for (shaft, _), count in Counter(keys).items() if count > 1}
    spelling: dict[str, str] = {}
    for row, ((shaft, number), (folded, _)) in enumerate(zip(parts, keys, strict=True)):
        parts[row] = (shaft if folded in clashing else spelling.setdefault(folded, shaft), number)
    present = set(parts)
    for row, (shaft, number) in enumerate(parts):
        digit, rest = str(number)[0], str(number)[1:]
        if number and rest and not rest.startswith("0"):
            nine, ten, before = ((shaft, int(digit + end)) in present for end in ("9", "10", "09"))
            if nine and ten and not before:
                parts[row] = (shaft + digit, int(rest))
    return parts


def split_pairs(names: Sequence[str]) -> list[tuple[str, str] | None]:
    """Return the two contacts of each name that is a pair: `A1-A2`, `A1A2` or `A1-2`.

    `RAF1-2` is contact 2 of shaft RAF1 when names like `RAF1-3` stand beside it.
    """
    short = [re.fullmatch(r"(.*?\D)(\d{1,9}) ?- ?(\d{1,9})", name) for name in names]
    full = [_split_pair(name) for name in names]
    steps = [abs(int(m[3]) - int(m[2])) == 1 for m, pair in zip(short, full, strict=True) if m and not pair]
    if len(steps) > 1 and sum(steps) >= 0.8 * len(steps):
        return [p or (m and (m[1] + m[2], m[1] + m[3])) or None for m, p in zip(short, full, strict=True)]
    return full


def _split_pair(name: str) -> tuple[str, str] | None:
    halves = [(clean(name[: m.start()]), clean(name[m.end() :])) for m in re.finditer(r"\s*[-–_]\s*", name)]
    joined = re.fullmatch(r"((\D+)\d+)(\2\d+)", name)
    numbered = [
        (a, b)
        for a, b in ([(joined[1], joined[3])] if joined else halves)
        if all(key(half)[0] and key(half)[1] is not None for half in (a, b))
    ]
    on_one_shaft = [(a, b) for a, b in numbered if key(a)[0] == key(b)[0]]
    return next(iter(on_one_shaft or numbered), None)


def _joined(padding: int) -> Callable[[str], Hashable]:
    return lambda name: "{}{:0{}d}".format(key(name)[0], key(name)[1] or 0, padding)


def _prime_as_p(name: str) -> Hashable:
    shaft, number = key(name)
    return shaft.replace("'", "p"), number


def match_names(
    ours: Sequence[str], theirs: Sequence[str], sources: str, remedy: str, beside: Sequence[str] = ()
) -> dict[int, int]:
    """Return, for each of our names that has one, the row of its match.

    Stricter rules go first, so an exact match wins. Two candidates under one rule are an error.
    `beside` are further names of ours that need no match.

    >>> match_names(["EEG a 01-Ref", "Ap2", "B1"], ["A'2", "A1"], "", "")
    {0: 1, 1: 0}
    """
    matched: dict[int, int] = {}
    their_shafts = {key(name)[0] for name in theirs}
    # A' and Ap are two shafts where the other list has both, or ours has one number on both.
    distinct = {shaft.replace("'", "p") for shaft in their_shafts if "'" in shaft} & their_shafts
    keys = {key(name) for name in (*ours, *beside)}
    distinct |= {s.replace("'", "p") for s, n in keys if "'" in s and (s.replace("'", "p"), n) in keys}
    rules: list[Callable[[str], Hashable]] = [str.strip, clean, key, _joined(1), _joined(2), _prime_as_p]
    for rule in rules:
        if len(matched) in (len(ours), len(theirs)):
            break
        groups: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for side, names, taken in ((0, ours, set(matched)), (1, theirs, set(matched.values()))):
            for row, name in enumerate(names):
                if row not in taken and not (
                    rule is _prime_as_p and key(name)[0].replace("'", "p") in distinct
                ):
                    groups[rule(name)][side].append(row)
        for left, right in groups.values():
            if left and right and len(left) + len(right) > 2:
                raise SeegmapError(
                    f"{sources}: the names collide: {listing((ours[row] for row in left), quote=True)} could "
                    f"be {listing((theirs[row] for row in right), quote=True)}. {remedy}"
                )
            if left and right:
                matched[left[0]] = right[0]
    return dict(sorted(matched.items()))


def find_name(wanted: str, names: Sequence[str]) -> list[int]:
    """Return the rows that a name typed by a user stands for, under the strictest rule that finds any."""
    rules: tuple[Callable[[str], Hashable], ...] = (str.strip, clean, key, _prime_as_p)
    for rule in rules:
        target = rule(wanted)
        rows = [row for row, name in enumerate(names) if rule(name) == target]
        if rows:
            return rows
    return []
