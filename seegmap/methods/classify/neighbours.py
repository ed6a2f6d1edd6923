"""Folds and shuffles that respect neighbours, which are alike and often share a label."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.io.electrodes.labels import contacts_of
from seegmap.io.electrodes.names import split

_RUNS = (8, 4, 2, 1)
_FEWEST_SHAFTS = 5
_LONGEST_SHAFT = 19  # an electrode with more contacts is taken for a grid
_REDRAWS = 20


@dataclass(frozen=True)
class Layout:
    """How one patient's channels are held out and shuffled.

    `groups` share a fold, `blocks` swap their labels, and `order` lists the channels along the shafts.
    """

    groups: IntArray
    blocks: IntArray
    order: IntArray
    folds_by: str
    null_by: str

    def shuffle(self, labels: FloatArray, rng: np.random.Generator, least: int) -> FloatArray:
        """Return labels of the same shape elsewhere, if possible with each class in `least` groups."""
        shuffled = labels.copy()
        own = labels[self.order]
        for _ in range(_REDRAWS):
            if self.null_by == "sliding":
                shuffled[self.order] = slide_labels(own, rng)
            else:
                shuffled[self.order] = shuffle_labels(own, self.blocks[self.order], rng)
            if fewest_groups(shuffled, self.groups) >= least:
                break
        return shuffled


def fewest_groups(labels: FloatArray, groups: IntArray) -> int:
    """Return how many groups hold the class that the fewest hold."""
    return min(len(set(groups[labels == value])) for value in (0, 1))


def layout_of(
    names: Sequence[str], shafts: Sequence[str], bipolar: bool, labels: FloatArray, by: str
) -> Layout:
    """Return the layout by contact or by shaft, with runs of neighbours where shafts cannot serve."""
    if by == "contact":
        each = np.arange(len(names))
        return Layout(each, each, each, "contact", "contact")
    shaft = np.unique(np.array(shafts, dtype=str), return_inverse=True)[1]
    numbers = np.array([split(each[0])[1] or 0 for each in contacts_of(names, bipolar)])
    order = np.lexsort((numbers, shaft))
    folds_by, groups = _held_out_groups(shaft, order, labels)
    null_by = "shaft" if _shafts_can_swap(shaft, labels) else "sliding"
    return Layout(groups, shaft, order, folds_by, null_by)


def _labelled_sizes(shaft: IntArray, labels: FloatArray) -> IntArray:
    return np.bincount(shaft[np.isfinite(labels)], minlength=1)


def _held_out_groups(shaft: IntArray, order: IntArray, labels: FloatArray) -> tuple[str, IntArray]:
    """Return the largest unit that leaves each class in two groups, and each channel's group."""
    sizes = _labelled_sizes(shaft, labels)
    choices = {}
    # To hold out a grid that has most of the contacts would leave too little to train on.
    if sizes.max() <= max(sizes.sum() / 2, _LONGEST_SHAFT):
        choices["shaft"] = shaft
    place_on_shaft = np.argsort(order) - np.searchsorted(shaft[order], shaft)
    for run in _RUNS:
        runs = np.unique(shaft * len(shaft) + place_on_shaft // run, return_inverse=True)[1]
        choices[f"run of {run}" if run > 1 else "contact"] = runs
    unit = next((name for name, groups in choices.items() if fewest_groups(labels, groups) >= 2), "contact")
    return unit, choices[unit]


def _shafts_can_swap(shaft: IntArray, labels: FloatArray) -> bool:
    """The null can swap whole shafts' labels if no shaft is mixed, or if they are many and none a grid."""
    mixed = set(shaft[labels == 0]) & set(shaft[labels == 1])
    if not mixed:
        return True
    sizes = _labelled_sizes(shaft, labels)
    return bool(np.count_nonzero(sizes) >= _FEWEST_SHAFTS and sizes.max() <= _LONGEST_SHAFT)


def assign_folds(labels: FloatArray, groups: IntArray, count: int, seed: int) -> IntArray:
    """Return each channel's fold. A group stays together, and the classes are spread evenly."""
    count = max(2, min(count, fewest_groups(labels, groups)))
    held = np.array([np.bincount(groups[labels == value], minlength=groups.max() + 1) for value in (0, 1)])
    rare, common = held[np.argsort(np.count_nonzero(held, axis=1))]
    ties = np.random.default_rng(seed).random(len(rare))
    fold_of, loads = np.zeros(len(rare), int), np.zeros((2, count))
    # The groups richest in the rare class are dealt first. Each goes to the fold that has least of
    # that class, or least of the common one if it holds only that.
    for group in np.lexsort((ties, -rare)):
        fold_of[group] = np.lexsort(loads[::-1] if rare[group] else loads)[0]
        loads[:, fold_of[group]] += rare[group], common[group]
    return fold_of[groups]


def shuffle_labels(labels: FloatArray, groups: IntArray, rng: np.random.Generator) -> FloatArray:
    """Return the labels dealt anew among the groups that have any.

    A shaft takes another's whole pattern, stretched to its own length. Shuffling its contacts one by one
    would break their likeness, and so make the null too narrow.
    """
    known = np.isfinite(labels)
    members = [np.flatnonzero(known & (groups == group)) for group in np.unique(groups[known])]
    shuffled = labels.copy()
    for rows, donor in zip(members, rng.permutation(len(members)), strict=True):
        pattern = labels[members[donor]]
        shuffled[rows] = pattern[((np.arange(len(rows)) + 0.5) * len(pattern) / len(rows)).astype(int)]
    return shuffled


def slide_labels(labels: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Return the labels moved round the channels by one step, in either direction.

    A run stays a run, and on a grid numbered row by row a patch keeps its shape.
    """
    known = np.isfinite(labels)
    direction = rng.choice([-1, 1])
    moved = labels.copy()
    moved[known] = np.roll(labels[known][::direction], rng.integers(max(1, known.sum())))
    return moved
