"""Connectivity that can be compared between layouts of electrodes.

The paper's strength is a mean over all targets. It rises as a layout shrinks, since more of the targets
share a contact with the channel or lie beside it, and since joint models of few channels have higher orders.
A channel's link is instead its strongest connection to a channel with which it shares no contact.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy.special import gammaln

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.electrodes.labels import contacts_of

LOCAL = ("arrm", "pac")  # markers of a channel alone, which no layout changes


def incidence(names: Sequence[str]) -> FloatArray:
    """Return each channel's weights on the contacts.

    >>> incidence(["A1-A2", "A2-A3"]).tolist()
    [[1.0, -1.0, 0.0], [0.0, 1.0, -1.0]]
    """
    members = contacts_of(names, bipolar=True)
    columns = {name: n for n, name in enumerate(dict.fromkeys(name for each in members for name in each))}
    weights = np.zeros((len(names), len(columns)))
    for row, each in zip(weights, members, strict=True):
        row[[columns[name] for name in each]] = (1, -1)[: len(each)]
    return weights


def _sharing(names: Sequence[str]) -> BoolArray:
    used = np.abs(incidence(names))
    return used @ used.T > 0


def layout_of(names: Sequence[str]) -> list[int]:
    """Return how many channels share a contact with no other, with one other, with two and so on.

    >>> layout_of(["A1-A2", "A2-A3", "A3-A4"])
    [0, 2, 1]
    """
    return np.bincount(_sharing(names).sum(axis=1) - 1).tolist()


def shared_layout(recordings: Iterable[Sequence[str]]) -> list[int] | None:
    """Return the layout of several recordings' channels, or None unless they have just one."""
    layouts = {tuple(layout_of(names)) for names in recordings}
    return list(layouts.pop()) if len(layouts) == 1 else None


def usual_targets(recordings: Iterable[Sequence[str]]) -> int:
    """Return the median number of channels with which a channel shares no contact."""
    counts = [count for names in recordings for count in (~_sharing(names)).sum(axis=1)]
    return max(1, int(np.median(counts))) if counts else 1


def has_link(marker: str, montage: str) -> bool:
    """Return whether a marker has a link. An average couples all channels without lag, the more the fewer."""
    return marker in (("pli", "gc", "sddtf") if montage == "average" else ("plv", "pli", "h2", "gc", "sddtf"))


def expected_maximum(values: FloatArray, drawn: int) -> float:
    """Return the mean of the maxima of all subsets of `drawn` values, or the maximum if there are fewer.

    >>> round(expected_maximum(np.array([0.0, 3, 6]), 2), 9)
    5.0
    """
    ordered = np.sort(values[np.isfinite(values)])
    if len(ordered) <= drawn:
        return float(ordered[-1]) if len(ordered) else np.nan
    ranks = np.arange(drawn, len(ordered) + 1)
    # The log of how many subsets each value is the maximum of, but for a constant.
    subsets = gammaln(ranks) - gammaln(ranks - drawn + 1)
    return float(np.average(ordered[drawn - 1 :], weights=np.exp(subsets - subsets.max())))


def links(
    names: Sequence[str], matrices: Mapping[str, FloatArray], montage: str, targets: int
) -> dict[str, FloatArray]:
    """Return the columns `<marker>_link`, from matrices indexed as [target, source].

    A channel with more than `targets` connections gets the strongest that so many would be expected to
    hold, so that a large layout has no more chances than the reference had. The model's order adds a bias
    to gc, and the number of channels scales the sdDTF. The recording's median connection measures each.
    """
    sharing = _sharing(names)
    columns = {}
    for marker, matrix in matrices.items():
        if not has_link(marker, montage):
            continue
        apart = np.where(sharing, np.nan, matrix)
        usual = np.nanmedian(apart) if np.isfinite(apart).any() else np.nan
        if marker == "gc":
            apart = apart - usual
        elif marker == "sddtf":
            apart = apart / usual
        columns[f"{marker}_link"] = np.array([expected_maximum(source, targets) for source in apart.T])
    return columns
