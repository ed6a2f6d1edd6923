"""How our channels or voxels agree with a reference, in words.

One direction alone flatters: two channels can both lie in a zone of 27. So every sentence gives both.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seegmap.wording import count

# Smoothing spreads a focus past the cavity's wall, so a thin rim is told apart from a part that was left.
NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Agreement:
    """Counts of our channels: in the reference, outside it, and on its border or unlabelled."""

    inside: int
    outside: int
    unknown: int
    reference: int  # all the channels of the reference, ours or not

    @classmethod
    def of(cls, labels: ArrayLike, ours: ArrayLike) -> "Agreement":
        """Count labels of 1, 0 or NaN. `ours` holds rows, or is true for each of our channels."""
        every = np.asarray(labels, dtype=float)
        own = every[np.asarray(ours)] if np.size(ours) else every[:0]
        return cls(
            inside=int((own == 1).sum()),
            outside=int((own == 0).sum()),
            unknown=int(np.isnan(own).sum()),
            reference=int((every == 1).sum()),
        )

    @property
    def total(self) -> int:
        """The number of our channels."""
        return self.inside + self.outside + self.unknown


def channel_sentences(found: Agreement, reference: str, channels: str, verdict: bool = True) -> str:
    """Say how our channels lie against "soz" or "resected". `channels` names them with their number.

    With `verdict`, say also whether they were left in place.

    >>> channel_sentences(Agreement(2, 0, 0, 27), "soz", "2 leading channels")
    "2 of the 2 leading channels lie in the clinicians' onset zone. They are 2 of its 27 channels."
    """
    one = found.inside == 1
    if reference == "soz":
        where = f"{'lies' if one else 'lie'} in the clinicians' onset zone"
        whole = f"its {count(found.reference, 'channel')}"
    else:
        where = f"{_was(found.inside)} resected"
        whole = f"the {count(found.reference, 'resected channel')}"
    if found.unknown:
        where += f" ({found.unknown} {'is' if found.unknown == 1 else 'are'} on the border or unlabelled)"
    subject = "They are" if found.inside > 1 else "That is"
    sentences = [f"{found.inside} of the {channels} {where}.", f"{subject} {found.inside} of {whole}."]
    if verdict and reference == "resected" and found.outside:
        left = f"{count(found.outside, 'channel')} {_was(found.outside)} left in place"
        if found.inside:
            sentences.append(f"So the focus was only partly removed: {left}.")
        elif found.unknown:
            sentences.append(f"So at least {left}.")
        else:
            sentences.append("So the focus was left in place.")
    return " ".join(sentences)


def voxel_sentences(row: Mapping[str, Any], voxels: str, firm: bool = False, verdict: bool = True) -> str:
    """Say how the voxels of a row of overlap.tsv lie against the cavity. There must be some of each.

    With `verdict`, say also how much of them was left in place, and where their peak is.
    """
    prefix = "firm_" if firm else ""
    total = int(row["n_firm" if firm else "n_significant"])
    inside = round(row[f"{prefix}overlap"] * total)
    # A voxel that is half resected counts in full, so a small cavity can hold more than its volume.
    cavity = max(round(total / row[f"{prefix}activation_size"]), inside, 1)
    text = (
        f"Of the {total} {voxels}, {inside} ({_percent(inside, total)}) {_was(inside)} resected. "
        f"That is {inside} of the cavity's {count(cavity, 'voxel')} ({_percent(inside, cavity)})."
    )
    if not verdict:
        return text
    distance, spared = row[f"{prefix}peak_distance"], int(row[f"n_{prefix}spared_clusters"])
    peak = "The peak lies " + ("in the cavity" if distance == 0 else f"{distance:.0f} mm from the cavity")
    cluster = "firm cluster" if firm else "cluster"
    left = f"{count(total - inside, 'voxel')} ({_percent(total - inside, total)})"
    left += f" {_was(total - inside)} left in place"
    if inside == total:
        return f"{text} {peak}, and no {cluster} was spared."
    if not inside:
        return f"{text} So the focus was left in place. {peak}."
    if inside >= NEARLY_ALL * total and not spared:
        return f"{text} So nearly all of the focus was removed: {left}. {peak}, and no {cluster} was spared."
    if spared:
        peak += f", and {count(spared, cluster)} {_was(spared)} mostly or wholly spared"
    return f"{text} So the focus was only partly removed: {left}. {peak}."


def _was(number: int) -> str:
    return "was" if number == 1 else "were"


def _percent(part: int, whole: int) -> str:
    """Rounding never turns some into none, or most into all."""
    share = part / whole
    if 0 < share < 1:
        share = min(max(share, 0.01), 0.99)
    return f"{share:.0%}"
