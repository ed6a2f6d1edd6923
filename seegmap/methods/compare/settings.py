"""The settings of a comparison."""

from dataclasses import dataclass
from typing import TypedDict

from seegmap.checks import as_list, is_number
from seegmap.errors import require
from seegmap.results.image_settings import Default


@dataclass(frozen=True, kw_only=True)
class CompareSettings:
    """The settings of `compare_result`. Each is the flag of the same name in docs/reference/flags.md.

    Parameters
    ----------
    mask_threshold : float, default 0.5
        Where a probabilistic mask is cut, as a share of its maximum if that is over 1.
    mask_labels : tuple of int, optional
        Which labels of the mask are resected. The default is all of them.
    margin : float, default 0
        A contact within this many millimetres of the cavity counts as resected.

    Examples
    --------
    >>> CompareSettings(margin=2.0).margin
    2.0
    """

    mask_threshold: float = Default(0.5)
    mask_labels: tuple[int, ...] = ()
    margin: float = 0.0

    def __post_init__(self) -> None:
        valid = is_number(self.mask_threshold) and 0 < self.mask_threshold <= 1
        require(valid, "--mask-threshold must be above 0 and at most 1.")
        require(all(map(is_number, as_list(self.mask_labels))), "--mask-labels takes numbers.")
        require(is_number(self.margin) and self.margin >= 0, "--margin must be 0 mm or more.")


class CompareKeywords(TypedDict, total=False):
    """The fields of `CompareSettings`, as keywords that an editor can complete."""

    mask_threshold: float
    mask_labels: tuple[int, ...]
    margin: float
