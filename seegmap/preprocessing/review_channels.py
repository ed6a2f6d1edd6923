"""Leaving out the channels that a review marks bad."""

from dataclasses import replace

from seegmap.errors import suggestion
from seegmap.io.electrodes.contacts import find_bad
from seegmap.io.events.review_table import Correction, ReviewError
from seegmap.preprocessing.recorded_seizures import OpenRecording

_REASON = "marked bad in the review"
_Found = tuple[list[int], frozenset[int]]  # single channels, or else the two contacts of a pair


def without_bad(source: OpenRecording, row: Correction, montage: str) -> OpenRecording:
    """Return a source without a row's bad channels. It has its own notes, since other seizures keep them."""
    if not row.bad:
        return source
    contacts = source.contacts
    notes = source.notes.copy()
    name_of = dict(zip(contacts.picks, contacts.names, strict=True))
    picks, pairs = set(), set()
    for singles, pair in bad_channels(source, row):
        picks.update(singles)
        if not pair:
            continue
        names = [name_of[pick] for pick in contacts.picks if pick in pair]
        if montage == "bipolar":
            pairs.add(pair)
            # If a contact is bad already, the pair does not exist and is not reported.
            if len(names) == 2:
                notes.drop("-".join(names), _REASON)
        elif names:
            # One review serves methods with different montages, and either contact may be the bad one.
            picks.update(pair)
            notes.note(
                f"{source.recording.name}: the review marks a pair bad, but this montage has no pairs, so "
                f"its contacts are left out: {', '.join(names)}."
            )
    for pick in contacts.picks:
        if pick in picks:
            notes.drop(name_of[pick], _REASON)
    good = [at for at, pick in enumerate(contacts.picks) if pick not in picks]
    if not good:
        raise ReviewError(
            f"{row.place}: every channel is marked bad. To leave the seizure out, set use to no."
        )
    contacts = replace(contacts.subset(good), bad_pairs=contacts.bad_pairs | pairs)
    return replace(source, contacts=contacts, notes=notes)


def bad_channels(source: OpenRecording, row: Correction) -> list[_Found]:
    """Return what each of a row's names stands for. A name that matches nothing is refused."""
    found = []
    for name in row.bad:
        # A label can hold a space, so spaces separate names only where the whole is none.
        words = [name] if any(_find(name, source)) else name.split()
        each = [_find(word, source) for word in words]
        if not all(map(any, each)):
            raise ReviewError(
                f'{row.place}: "{name}" matches no channel of {source.recording.name}.'
                f"{suggestion(name, source.contacts.names)} seegmap inspect lists the names."
            )
        found += each
    return found


def _find(name: str, source: OpenRecording) -> _Found:
    """Try the names that the page shows first: they may be spelt as in the coordinates, or another file."""
    pick_of = dict(zip(source.contacts.names, source.contacts.picks, strict=True))
    if name in pick_of:
        return [pick_of[name]], frozenset()
    # A contact's own name may hold a hyphen, so each one is tried.
    for at, letter in enumerate(name):
        if letter == "-" and name[:at] in pick_of and name[at + 1 :] in pick_of:
            return [], frozenset((pick_of[name[:at]], pick_of[name[at + 1 :]]))
    return find_bad(name, source.recording)
