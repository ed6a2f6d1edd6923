"""The settings of a registration."""

from dataclasses import dataclass
from typing import TypedDict

from seegmap.errors import require, require_choice
from seegmap.io.electrodes.positions import MILLIMETRES
from seegmap.io.electrodes.spaces import check_space_name
from seegmap.methods.compare.settings import CompareSettings
from seegmap.results.image_settings import Default

MASK_IMAGES = ("anat", "post")


@dataclass(frozen=True, kw_only=True)
class RegisterSettings:
    """The settings of `register_images`. Each is the flag of the same name in docs/reference/flags.md.

    Parameters
    ----------
    space : str, optional
        The space of the contacts: "T1w", or "fsnative" for FreeSurfer's surface RAS. The default is what
        the table declares, and otherwise "T1w".
    units : {"mm", "cm", "m"}, optional
        The unit of the contacts. The default follows from their spacing.
    mask_on : {"anat", "post"}, optional
        The image that the mask was drawn on. The default is the one whose voxels it shares.
    mask_threshold : float, default 0.5
        Where a probabilistic mask is cut, as a share of its maximum if that is over 1.
    mask_labels : tuple of int, optional
        Which labels of the mask are resected. The default is all of them.
    draft : bool, default True
        Whether to draft the cavity when there are two MRIs and no mask.
    keep_face : bool, default False
        Whether the images show the whole head, which can identify the patient.

    Examples
    --------
    >>> RegisterSettings(mask_on="post").mask_on
    'post'
    """

    space: str | None = None
    units: str | None = None
    mask_on: str | None = None
    mask_threshold: float = Default(0.5)
    mask_labels: tuple[int, ...] = ()
    draft: bool = True
    keep_face: bool = False

    def __post_init__(self) -> None:
        if self.space is not None:
            require(isinstance(self.space, str), "--space takes a name.")
            check_space_name(self.space)
        if self.units is not None:
            require_choice("--units", self.units, MILLIMETRES)
        if self.mask_on is not None:
            require_choice("--mask-on", self.mask_on, MASK_IMAGES)
        for name in ("draft", "keep_face"):
            require(isinstance(getattr(self, name), bool), f"`{name}` must be True or False.")
        self.for_mask()  # checks the mask's settings

    def for_mask(self) -> CompareSettings:
        """Return the settings with which `compare` would read the mask."""
        return CompareSettings(mask_threshold=self.mask_threshold, mask_labels=self.mask_labels)


class RegisterKeywords(TypedDict, total=False):
    """The fields of `RegisterSettings`, as keywords that an editor can complete."""

    space: str | None
    units: str | None
    mask_on: str | None
    mask_threshold: float
    mask_labels: tuple[int, ...]
    draft: bool
    keep_face: bool
