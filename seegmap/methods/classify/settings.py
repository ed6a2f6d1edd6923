"""The settings of the forests."""

from dataclasses import dataclass
from typing import TypedDict

from seegmap.checks import require_count
from seegmap.errors import require_choice
from seegmap.methods.classify.patients import TARGETS
from seegmap.results.image_settings import ImageSettings

DESIGNS = ("within", "cross-period", "cross-patient")
GROUPINGS = ("shaft", "contact")


@dataclass(frozen=True, kw_only=True)
class ClassifySettings(ImageSettings):
    """The settings of `classify_features`. Each is the flag of the same name in docs/reference/flags.md.

    Parameters
    ----------
    design : {"within", "cross-period", "cross-patient"}, optional
        What is held out. The default is "within" for one patient and "cross-patient" for several.
    target : {"resected", "soz"}, optional
        The label to learn. The default is the first of these that every patient has.
    group_by : {"shaft", "contact"}, default "shaft"
        What stays together in a fold and in the null. Runs of neighbours stand in for too few shafts.
        With "contact", labels that run along shafts score well even if they mean nothing.
    folds : int, default 10
        The most folds within a patient.
    trees : int, default 50
        The size of each forest.
    permutations : int, default 50
        How often the labels are shuffled for the null, each time with new forests. 0 skips this.
    seed : int, default 0
        The seed of the folds, forests and shuffles.
    voxel_size : float, default 4
        The images' voxel size in millimetres.
    smoothing : float, default 3
        The images' smoothing in millimetres.
    reach : float or "any", default 15
        How many millimetres a channel's value reaches in the images.

    Examples
    --------
    >>> ClassifySettings(group_by="contact", permutations=0).trees
    50
    """

    design: str | None = None
    target: str | None = None
    group_by: str = GROUPINGS[0]
    folds: int = 10
    trees: int = 50
    permutations: int = 50
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("--design", self.design or DESIGNS[0], DESIGNS)
        require_choice("--target", self.target or TARGETS[0], TARGETS)
        require_choice("--group-by", self.group_by, GROUPINGS)
        for name, least in (("folds", 2), ("trees", 1), ("permutations", 0), ("seed", 0)):
            require_count(f"--{name}", getattr(self, name), least)


class ClassifyKeywords(TypedDict, total=False):
    """The fields of `ClassifySettings`, as keywords that an editor can complete."""

    design: str | None
    target: str | None
    group_by: str
    folds: int
    trees: int
    permutations: int
    seed: int
    voxel_size: float
    smoothing: float
    reach: float | None
