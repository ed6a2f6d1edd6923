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
    if not endings:
        return names
    ending, count = endings.most_common(1)[0]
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
    keys = [key(name) for name in names]
    clashing = {shaft for (shaft, _), count in Counter(keys).items() if count > 1}
    first_spelling: dict[str, str] = {}
    parts = []
    for name, (folded, _) in zip(names, keys, strict=True):
        shaft, number = split(name)
        if folded not in clashing:
            shaft = first_spelling.setdefault(folded, shaft)
        parts.append((shaft, number))
    present = set(parts)
    return [_with_digit_in_shaft(shaft, number, present) for shaft, number in parts]


def _with_digit_in_shaft(
    shaft: str, number: int | None, present: set[tuple[str, int | None]]
) -> tuple[str, int | None]:
    """Move a number's first digit to the shaft, if the numbers jump as from T19 to T110."""
    if number is None or number < 10:
        return shaft, number
    digit, rest = str(number)[0], str(number)[1:]

    def has(ending: str) -> bool:
        return (shaft, int(digit + ending)) in present

    # With T109 there is no jump: it is a large grid.
    if not rest.startswith("0") and has("9") and has("10") and not has("09"):
        return shaft + digit, int(rest)
    return shaft, number


def split_pairs(names: Sequence[str]) -> list[tuple[str, str] | None]:
    """Return the two contacts of each name that is a pair: `A1-A2`, `A1A2` or `A1-2`.

    `RAF1-2` is contact 2 of shaft RAF1 when names like `RAF1-3` stand beside it.
    """
    short = [re.fullmatch(r"(.*?\D)(\d{1,9}) ?- ?(\d{1,9})", name) for name in names]
    full = [_split_pair(name) for name in names]
    unsettled = {row: match for row, match in enumerate(short) if match and not full[row]}
    # The short form means pairs only if nearly all such names join consecutive numbers.
    consecutive = [abs(int(match[3]) - int(match[2])) == 1 for match in unsettled.values()]
    if len(consecutive) > 1 and sum(consecutive) >= 0.8 * len(consecutive):
        for row, match in unsettled.items():
            shaft, first, second = match.groups()
            full[row] = (shaft + first, shaft + second)
    return full


def _split_pair(name: str) -> tuple[str, str] | None:
    """Return the contacts of `A1A2` or `A1-A2`. Of several ways to cut a name, one along a shaft wins."""
    if joined := re.fullmatch(r"((\D+)\d+)(\2\d+)", name):
        cuts = [(joined[1], joined[3])]
    else:
        separators = re.finditer(r"\s*[-–_]\s*", name)
        cuts = [(clean(name[: each.start()]), clean(name[each.end() :])) for each in separators]
    pairs = [(first, second) for first, second in cuts if _is_contact(first) and _is_contact(second)]
    on_one_shaft = [(first, second) for first, second in pairs if key(first)[0] == key(second)[0]]
    return next(iter(on_one_shaft or pairs), None)


def _is_contact(name: str) -> bool:
    shaft, number = key(name)
    return bool(shaft) and number is not None


def _joined(padding: int) -> Callable[[str], Hashable]:
    """Return the rule by which `T1_2` is `T12`, or with a padding of 2 is `T102`."""

    def rule(name: str) -> str:
        shaft, number = key(name)
        return f"{shaft}{number or 0:0{padding}d}"

    return rule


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
    p_shafts = _shafts_with_real_p([*ours, *beside], theirs)
    rules: list[Callable[[str], Hashable]] = [str.strip, clean, key, _joined(1), _joined(2), _prime_as_p]
    for rule in rules:
        if len(matched) in (len(ours), len(theirs)):
            break
        exempt = p_shafts if rule is _prime_as_p else set()
        our_groups = _group_by(rule, ours, set(matched), exempt)
        their_groups = _group_by(rule, theirs, set(matched.values()), exempt)
        for form, our_rows in our_groups.items():
            their_rows = their_groups.get(form)
            if not their_rows:
                continue
            if len(our_rows) > 1 or len(their_rows) > 1:
                our_names = listing((ours[row] for row in our_rows), quote=True)
                their_names = listing((theirs[row] for row in their_rows), quote=True)
                raise SeegmapError(
                    f"{sources}: the names collide: {our_names} could be {their_names}. {remedy}"
                )
            matched[our_rows[0]] = their_rows[0]
    return dict(sorted(matched.items()))


def _shafts_with_real_p(ours: Sequence[str], theirs: Sequence[str]) -> set[str]:
    """Return the shafts such as Ap that are not another spelling of A'.

    They are two shafts where the other list has both, or ours has one number on both.
    """
    their_shafts = {key(name)[0] for name in theirs}
    shafts = {shaft.replace("'", "p") for shaft in their_shafts if "'" in shaft} & their_shafts
    our_keys = {key(name) for name in ours}
    for shaft, number in our_keys:
        with_p = shaft.replace("'", "p")
        if with_p != shaft and (with_p, number) in our_keys:
            shafts.add(with_p)
    return shafts


def _group_by(
    rule: Callable[[str], Hashable], names: Sequence[str], taken: set[int], exempt: set[str]
) -> dict[Hashable, list[int]]:
    """Return the rows by the form that a rule gives their names, less those taken or on exempt shafts."""
    groups = defaultdict(list)
    for row, name in enumerate(names):
        if row in taken or (exempt and key(name)[0].replace("'", "p") in exempt):
            continue
        groups[rule(name)].append(row)
    return groups


def find_name(wanted: str, names: Sequence[str]) -> list[int]:
    """Return the rows that a name typed by a user stands for, under the strictest rule that finds any."""
    rules: tuple[Callable[[str], Hashable], ...] = (str.strip, clean, key, _prime_as_p)
    for rule in rules:
        target = rule(wanted)
        rows = [row for row, name in enumerate(names) if rule(name) == target]
        if rows:
            return rows
    return []
