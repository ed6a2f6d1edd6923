"""Whether some result folders can belong to one implantation of one patient."""

import re
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from seegmap.codes import Code
from seegmap.errors import listing
from seegmap.io.electrodes.names import key
from seegmap.io.results.result_tables import to_rows
from seegmap.methods.table import METHODS, Takes
from seegmap.notes import Coded
from seegmap.report.patient.ranks import channels_in
from seegmap.results.result_folder import ResultFolder

_MOST_APART = 5.0  # mm between contacts of the same name, at the median


def _recordings(saved: ResultFolder) -> set[str]:
    return {each["recording"] for each in saved.summary.get("inputs", []) if each.get("recording")}


def bids_names(results: Sequence[ResultFolder]) -> list[str]:
    """Return the names such as sub-01 in the results' prefixes, or else in their recordings or folders."""
    names: set[str] = set()
    for saved in results:
        for texts in ([saved.prefix], _recordings(saved), saved.path.resolve().parts[-3:]):
            if own := {found[1] for text in texts if (found := re.match(r"(sub-[A-Za-z0-9]+)(_|$)", text))}:
                names |= own
                break
    return sorted(names)


def conflicts(results: Sequence[ResultFolder]) -> list[Coded]:
    """Return the signs that the results are of different patients, or in different spaces."""
    names = bids_names(results)
    found = []
    if len(names) > 1:
        found.append(Coded(f"The results are of different patients ({listing(names)}).", Code.IDENTITY))
    with_channels = [saved for saved in results if saved.has("channels")]
    return found + [text for pair in combinations(with_channels, 2) if (text := _conflict(*pair))][:1]


def _conflict(one: ResultFolder, other: ResultFolder) -> Coded | None:
    both = f"{one.path.resolve().name} and {other.path.resolve().name}"
    contacts = [{c for each in channels_in(saved, True) for c in each.contacts} for saved in (one, other)]
    if contacts[0].isdisjoint(contacts[1]):
        return Coded(
            f"The results {both} share no contact, so they are not of one implantation.", Code.IDENTITY
        )
    if one.space is None or other.space is None:
        return None
    if one.space.is_mni != other.space.is_mni:
        return Coded(
            f"The results {both} are in different spaces ({one.space.name} and {other.space.name}).",
            Code.SPACE,
        )
    ours, theirs = (
        {
            key(str(row["name"])): np.array([row[axis] for axis in "xyz"], float)
            for name in ("channels", "contacts")
            if saved.has(name)
            for row in to_rows(saved.table(name))
        }
        for saved in (one, other)
    )
    gaps = np.array([np.linalg.norm(ours[name] - theirs[name]) for name in ours.keys() & theirs.keys()])
    if np.isfinite(gaps).any() and (gap := np.nanmedian(gaps)) > _MOST_APART:
        return Coded(
            f"Contacts of the same name lie {gap:.0f} mm apart in {both}, as in two patients or spaces.",
            Code.SPACE,
        )
    return None


def identity_warnings(results: Sequence[ResultFolder]) -> list[Coded]:
    """Return a warning if the analyses of seizures have no recording in common."""
    ictal = [s for s in results if s.command in METHODS and METHODS[s.command].takes is Takes.SEIZURES]
    for one, other in combinations(map(_recordings, ictal), 2):
        if one.isdisjoint(other):
            return [
                Coded(
                    f"The results come from different recordings ({listing(sorted(one), 3)}; "
                    f"{listing(sorted(other), 3)}). Check that all are this patient's.",
                    Code.IDENTITY,
                )
            ]
    return []
