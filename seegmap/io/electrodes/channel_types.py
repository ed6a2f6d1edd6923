"""Telling intracranial contacts from the other channels of a recording."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import TypeAlias

from seegmap.io.electrodes.names import key, split_all, split_pairs

_Site: TypeAlias = tuple[str, int | None]  # a name's letters and number, as `key` gives them

SENSOR = "not intracranial (auxiliary channel)"
SCALP = "not intracranial (scalp electrode)"

_INTRACRANIAL = {"seeg", "ecog", "dbs", "ieeg"}
_UNSPECIFIC = {"", "eeg", "misc", "other", "bio"}
_LIKE_SENSOR = re.compile(
    r"(e[ck]g|emg|[a-z]?eog|trig|s[ap]o2|pleth|photic).*|status|\$.*|e|hr|pr|rr|rate|[\W_]*"
    r"|(dc|sti|stim|mkr|mark|marker|markers|events?|annotations?|puls|pulse|beat|osat|resp|thor|abdo?|flow"
    r"|pho|aux|exg|ref|gnd|etco|co2wave)([\W\d_].*)?",
    re.IGNORECASE,
)
# Tables of coordinates sometimes list these too, at a made-up position.
_PLAIN_SENSOR = re.compile(r"(e[ck]g|emg|[a-z]?eog|trig)[\W\d_]*|status|s[ap]o2|pleth|photic", re.IGNORECASE)
# Amplifiers number these inputs as an electrode's contacts are numbered.
_BANK = re.compile(
    r"(dc|stim?|mkr|mark(er)?|event|aux|exg|ref|gnd|e[ck]g|emg|eog|trig(ger)?)([\W\d_].*)?|\$.*|[\W_]*",
    re.IGNORECASE,
)
SHORTEST_ELECTRODE = 4

# Leads on the body are named for a muscle, a limb or what they sense, in English, French, German, Italian
# or Spanish, and often for a side.
_SIDE = r"(?:left|right|lt|rt|li|re|sx|dx|[lrgd])"
_BODY = (
    r"chin|(sub)?ment(al|alis|on|o)?|kinn|m[iy]lo(hyoid)?|masseter|jaw|neck|scm|trapez(ius)?"
    r"|delt(o|oid|oide|oideus|oides)?|bicep?s?|triceps?|(fore)?arm|bras|wrist|shoulder"
    r"|legs?|jambe|bein|tib(ial|ialis|iale)?(ant)?|quad(s|riceps)?|gastroc(nemius)?|thigh|calf"
    r"|muscle|eyes?|canthus|heart|cardio|chest|thorax|abdomen|snore|snoring|airflow|nasal|therm(istor)?"
    r"|e[ck]g|emg|eog"
)
_BODY_LEAD = re.compile(rf"({_SIDE}[ _.-]?)?({_BODY})([ _.-]?(emg|{_SIDE}))*([\W\d_].*)?", re.IGNORECASE)
# With a number, these are as likely to be contacts: LOC1 is left occipital, and LAT1 left anterior temporal.
_UNNUMBERED_LEAD = re.compile(r"[lr](oc|uc|lc|at)([+-].*)?", re.IGNORECASE)

_BETWEEN = "afp|aff|ffc|fft|fcc|ftt|ccp|ttp|cpp|tpp|ppo|poo|oi"  # the rows that the 10-5 system adds
_MIDLINE = re.compile(rf"(n|fp|af|f|fc|c|cp|p|po|o|i|{_BETWEEN})z")
_HALFWAY = re.compile(rf"(fp|af|f|fc|ft|c|t|cp|tp|p|po|o|i|{_BETWEEN})(10|\d)h")
_USUAL = {
    "fp": {1, 2}, "f": {3, 4, 7, 8, 9, 10}, "c": {3, 4}, "t": {3, 4, 5, 6, 7, 8, 9, 10},
    "p": {3, 4, 7, 8, 9, 10}, "o": {1, 2}, "ft": {7, 8, 9, 10}, "tp": {7, 8, 9, 10},
}  # fmt: skip
_TEN_TEN = {*_USUAL, "af", "fc", "cp", "po"}
_POLES = {"fp": {1, 2}, "o": {1, 2, 9, 10}}  # no system has Fp3 or O3
_ONE_EACH_SIDE = {"a", "m", "pg", "sp", "cb", "i", "zy"}


def other_kinds(names: Sequence[str], kinds: Sequence[str], placed: Sequence[bool]) -> list[str | None]:
    """Return why each channel is not an intracranial contact, or None where it is one.

    `kinds` are the declared types. Coordinates (`placed`) and numbered neighbours outrank a name, so a
    shaft may be called C, F or SPO.
    """
    # Many files call every channel EEG. That type tells something only where others are typed as contacts.
    typed = bool(_INTRACRANIAL.intersection(kinds))
    sensors = _sensors(names, placed)
    on_scalp, _ = _on_scalp(names)
    reasons: list[str | None] = []
    for kind, has_place, sensor, scalp in zip(kinds, placed, sensors, on_scalp, strict=True):
        if kind not in _INTRACRANIAL | _UNSPECIFIC:
            reasons.append(f"not intracranial ({kind})")
        elif sensor:
            reasons.append(SENSOR)
        elif not has_place and scalp:
            reasons.append(SCALP)
        elif not has_place and typed and kind and kind not in _INTRACRANIAL:
            reasons.append(f"not intracranial ({kind})")
        else:
            reasons.append(None)
    return reasons


def _longest_run(numbers: Iterable[int]) -> int:
    """Return the length of the longest run of consecutive numbers."""
    lengths: dict[int, int] = {}
    for number in sorted(numbers):
        lengths[number] = 1 + lengths.get(number - 1, 0)
    return max(lengths.values(), default=0)


def _sensors(names: Sequence[str], placed: Sequence[bool]) -> list[bool]:
    """Return which channels are named like a sensor, with nothing to show that they are contacts."""
    firsts = [pair[0] if pair else name for name, pair in zip(names, split_pairs(names), strict=True)]
    places = split_all(firsts)
    shafts: dict[str, dict[int, int]] = defaultdict(dict)
    for row, (shaft, number) in enumerate(places):
        if number is not None:
            shafts[shaft][number] = row

    def is_contact(row: int) -> bool:
        shaft, number = places[row]
        members = shafts[shaft] if number is not None else {}
        with_place = [member for member in members.values() if placed[member]]
        if len(with_place) > 2 or (placed[row] and not _PLAIN_SENSOR.fullmatch(firsts[row])):
            return True
        if _BODY_LEAD.fullmatch(firsts[row]) and not _LIKE_SENSOR.fullmatch(firsts[row]):
            return _longest_run(members) > SHORTEST_ELECTRODE  # two leads a side make four
        if _UNNUMBERED_LEAD.fullmatch(firsts[row]):
            return number is not None
        # Something else on its shaft is named like no sensor, as SPO1 is beside SPO2.
        if any(not _LIKE_SENSOR.fullmatch(firsts[member]) for member in members.values()):
            return True
        return _longest_run(members) >= SHORTEST_ELECTRODE and not _BANK.fullmatch(shaft)

    patterns = (_LIKE_SENSOR, _BODY_LEAD, _UNNUMBERED_LEAD)
    named = [any(pattern.fullmatch(name) for pattern in patterns) for name in names]
    return [like_sensor and not is_contact(row) for row, like_sensor in enumerate(named)]


def doubtful_scalp(names: Sequence[str]) -> list[bool]:
    """Return which channels could be either scalp electrodes or contacts, for all that the names show."""
    return _on_scalp(names)[1]


def _on_scalp(names: Sequence[str]) -> tuple[list[bool], list[bool]]:
    """Return which channels are taken for scalp electrodes, and for which that choice is in doubt."""
    sites = [_site(name) for name in names]
    pairs = [_neighbours(name) for name in names]
    like_scalp = _named_like_scalp(sites, pairs)
    for row in _scalp_set_beside_shafts(names, sites):
        like_scalp[row] = True

    unpaired = [site for site, like, pair in zip(sites, like_scalp, pairs, strict=True) if like and not pair]
    if _is_scalp_set(unpaired):
        # Only a pair such as F3-F4 is then in doubt, since it could also lie along a shaft.
        return like_scalp, [like and bool(pair) for like, pair in zip(like_scalp, pairs, strict=True)]
    on_shaft = _on_lone_shaft(sites, pairs, unpaired)
    return [like and not contact for like, contact in zip(like_scalp, on_shaft, strict=True)], like_scalp


def _site(name: str) -> _Site:
    """Return the site of a channel's first electrode, as F3 is of F3-C3."""
    return key(name.split("-")[0] if re.search(r"-\D", name) else name)


def _named_like_scalp(sites: list[_Site], pairs: list[list[tuple[str, int]]]) -> list[bool]:
    """Return which channels have a scalp site's name, less the pairs that must lie along a shaft."""
    # On the scalp, 1 and 2 or 3 and 4 are twins across the head. Only along a shaft is 2 paired with 3.
    shafts = set()
    for (shaft, first), (_, second) in filter(None, pairs):
        if min(first, second) % 2 == 0:
            shafts.add(shaft)
    # Both halves of each pair show which numbers a letter has.
    halves = [half for pair in pairs for half in pair]
    like_scalp = _scalp_sites([*sites, *halves])[: len(sites)]
    return [
        like and not (pair and pair[0][0] in shafts) for like, pair in zip(like_scalp, pairs, strict=True)
    ]


def _scalp_set_beside_shafts(names: Sequence[str], sites: list[_Site]) -> list[int]:
    """Return the rows of a set of scalp electrodes that the pairs of a shaft with its letter would hide."""
    others = [row for row, name in enumerate(names) if not _on_one_shaft(name)]
    rows = list(compress(others, _scalp_sites([sites[row] for row in others])))
    return rows if _is_scalp_set([sites[row] for row in rows]) else []


def _on_lone_shaft(
    sites: list[_Site], pairs: list[list[tuple[str, int]]], like_scalp: list[_Site]
) -> list[bool]:
    """Return which channels are contacts after all, given that there is no set of scalp electrodes."""
    # Pairs of neighbours and a row of numbers are a shaft, and so is Fp (F prime) beside Ap and Bp.
    in_a_row = _longest_run(number for _, number in like_scalp if number) >= SHORTEST_ELECTRODE
    primed = {shaft for shaft, _ in sites if re.fullmatch("[a-z]p", shaft)} - _TEN_TEN - _ONE_EACH_SIDE
    p_means_prime = len(primed) > 1
    return [
        bool(pair) or in_a_row or (p_means_prime and shaft[1:] == "p")
        for (shaft, _), pair in zip(sites, pairs, strict=True)
    ]


def _is_scalp_set(sites: Sequence[_Site]) -> bool:
    """One letter may be a shaft's, but hardly several, or a site on the midline."""
    return len({shaft for shaft, _ in sites}) > 1 or any(number is None for _, number in sites)


def _on_one_shaft(name: str) -> list[tuple[str, int]]:
    """Return the shaft and number of both contacts, if a name pairs two of one shaft."""
    halves = [(shaft, number or 0) for shaft, number in map(key, split_pairs([name])[0] or ())]
    return halves if halves and halves[0][0] == halves[1][0] else []


def _neighbours(name: str) -> list[tuple[str, int]]:
    """Return the same, if their numbers are consecutive."""
    halves = _on_one_shaft(name)
    return halves if halves and abs(halves[0][1] - halves[1][1]) == 1 else []


def _scalp_sites(sites: Sequence[_Site]) -> list[bool]:
    """A shaft is numbered 1, 2, 3...; scalp electrodes of one letter have only their system's numbers."""
    numbers: dict[str, set[int]] = defaultdict(set)
    for shaft, number in sites:
        # F3 and F4 may stand beside a grid F49 to F64.
        if number is not None and number <= 16:
            numbers[shaft].add(number)
    midline = {shaft for shaft, number in sites if number is None and _MIDLINE.fullmatch(shaft)}
    letters = _scalp_letters(numbers, midline)
    on_scalp = []
    for shaft, number in sites:
        if number is None:
            on_scalp.append(shaft in midline or bool(_HALFWAY.fullmatch(shaft)))
        else:
            on_scalp.append(shaft in letters and number in numbers[shaft])
    return on_scalp


def _scalp_letters(numbers: dict[str, set[int]], midline: set[str]) -> set[str]:
    """Return the letters whose numbers are those of scalp electrodes."""
    letters = {shaft for shaft, found in numbers.items() if found <= _USUAL.get(shaft, set())}
    if midline or len(letters) > 1:
        letters |= {shaft for shaft, found in numbers.items() if _extends_scalp(shaft, found, midline)}
    # A full set may add the anterior temporal T1 and T2 to T3 to T6, and so look like a shaft.
    if len(letters) > 3 and max(numbers.get("t", {0})) <= 6:
        letters.add("t")
    return letters


def _extends_scalp(shaft: str, found: set[int], midline: set[str]) -> bool:
    """Return whether the channels of one letter, beside known scalp electrodes, are more of them."""
    if shaft in _ONE_EACH_SIDE:
        return found <= {1, 2}
    if not (shaft in _TEN_TEN or re.fullmatch(_BETWEEN, shaft)) or not found <= set(range(1, 11)):
        return False
    if not found <= _POLES.get(shaft, found):
        return False
    # A dense cap has whole rows, which run from 1 upwards as a shaft's numbers do.
    if len(midline) > 5 or (shaft not in _USUAL and f"{shaft}z" in midline):
        return True
    run = _longest_run(found)
    # On the scalp each odd number has its even twin on the right.
    mirrored = all(number + (1 if number % 2 else -1) in found for number in found)
    return run < 3 or (mirrored and run < len(found))
