"""The montage that the page offers beside the analysed one, as sums of rows that it holds anyway."""

from dataclasses import dataclass

import numpy as np

from seegmap.io.electrodes.contacts import Contacts
from seegmap.notes import Notes
from seegmap.preprocessing.pairing import consecutive_pairs
from seegmap.signals.montage import Montage, paired_montage, referential_montage

Terms = list[tuple[int, int]]  # rows, each with its sign


@dataclass(frozen=True)
class SecondMontage:
    """`terms` gives each channel as a sum of rows: the analysed channels, then the contacts in `anchors`."""

    montage: Montage
    terms: list[Terms]
    anchors: list[int]


def second_montage(analysed: Montage, contacts: Contacts) -> SecondMontage:
    """Return the contacts if pairs were analysed, and the pairs if contacts were.

    The analysed channels are kept as they are, so the second montage costs them no precision.
    """
    if contacts.already_bipolar:
        return SecondMontage(paired_montage([], [], None), [], [])
    if analysed.second is not None:
        return _contacts_from_pairs(analysed, contacts.names)
    # A common average cancels in a pair.
    row_of = {contact: row for row, contact in enumerate(analysed.first.tolist())}
    pairs = [pair for pair in consecutive_pairs(contacts, Notes(quiet=True)) if row_of.keys() >= set(pair)]
    terms = [[(row_of[first], 1), (row_of[second], -1)] for first, second in pairs]
    return SecondMontage(paired_montage(pairs, contacts.names, None), terms, [])


def _chains(pairs: list[tuple[int, int]]) -> list[list[int]]:
    """Group the rows of the pairs into runs in which each pair starts where the last one ended."""
    chains: list[list[int]] = []
    for row, (first, _) in enumerate(pairs):
        if row and pairs[row - 1][1] == first:
            chains[-1].append(row)
        else:
            chains.append([row])
    return chains


def _contacts_from_pairs(analysed: Montage, names: list[str]) -> SecondMontage:
    """Keep one contact of each chain of pairs. The others differ from it by the pairs that lie between."""
    assert analysed.second is not None
    pairs = list(zip(analysed.first.tolist(), analysed.second.tolist(), strict=True))
    terms: dict[int, Terms] = {}
    anchors: list[int] = []
    for chain in _chains(pairs):
        contacts = [pairs[chain[0]][0]] + [pairs[row][1] for row in chain]
        # Each pair adds its rounding, so the sums start from the middle.
        middle = len(contacts) // 2
        anchor = (len(pairs) + len(anchors), 1)
        anchors.append(contacts[middle])
        for place, contact in enumerate(contacts):
            before = [(row, 1) for row in chain[place:middle]]
            after = [(row, -1) for row in chain[middle:place]]
            terms[contact] = [anchor, *before, *after]
    montage = referential_montage("none", names, None).subset(np.array(list(terms)))
    return SecondMontage(montage, list(terms.values()), anchors)
