"""The settings of the group maps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from seegmap.checks import is_number, require_count
from seegmap.errors import require, require_choice
from seegmap.methods.map.settings import MapSettings

SIDES = ("left", "right")


@dataclass(frozen=True, kw_only=True)
class GroupSettings:
    """The settings of `group_results`. Each is the flag of the same name in docs/reference/flags.md.

    Parameters
    ----------
    min_share : float, default 0.5
        The common space holds the voxels that at least this share of the patients sampled.
    q : float, default 0.5
        The group's delay is the first latency at which the probability is above this.
    latencies : (start, stop, step), optional
        Use only these latencies, in seconds. Every patient must have them.
    mirror : {"left", "right"}, optional
        Flip patients so that every onset is on this side.
    alpha : float, default 0.05
        The family-wise error of the random-effects test at each latency, and of the subgroups' contrast.
    permutations : int, default 2000
        How many permutations those tests draw. 0 skips the random-effects test.
    seed : int, default 0
        The seed of those patterns, and of the test against outcome in a large group.
    outcome : str, optional
        The participants' column of outcomes. The default is engel, ilae or outcome.
    good : list of str, optional
        The classes that count as a good outcome. The default is Engel I, or ILAE 1 and 2.
    subgroup : str, optional
        A column of the participants. Its subgroups are contrasted in each region.

    Examples
    --------
    >>> GroupSettings(mirror="left", min_share=0.3).mirror
    'left'
    """

    min_share: float = 0.5
    q: float = 0.5
    latencies: tuple[float, float, float] | None = None
    mirror: str | None = None
    alpha: float = MapSettings.alpha
    permutations: int = 2000
    seed: int = 0
    outcome: str | None = None
    good: Sequence[str] = ()
    subgroup: str | None = None

    def __post_init__(self) -> None:
        require(is_number(self.min_share) and 0 <= self.min_share <= 1, "--min-share must be from 0 to 1.")
        require(is_number(self.q) and 0 <= self.q < 1, "--q must be from 0 to below 1.")
        MapSettings(alpha=self.alpha, latencies=self.latencies or MapSettings.latencies)
        require_count("--permutations", self.permutations, 0)
        require(self.permutations <= 100_000, "--permutations must be 100000 or fewer.")
        require_count("--seed", self.seed, 0)
        if self.subgroup is not None:
            require(isinstance(self.subgroup, str), "--subgroup must be the name of a column.")
            require(self.permutations, "--subgroup needs --permutations above 0.")
        if self.mirror is not None:
            require_choice("--mirror", self.mirror, SIDES)


class GroupKeywords(TypedDict, total=False):
    """The fields of `GroupSettings`, as keywords that an editor can complete."""

    min_share: float
    q: float
    latencies: tuple[float, float, float] | None
    mirror: str | None
    alpha: float
    permutations: int
    seed: int
    outcome: str | None
    good: Sequence[str]
    subgroup: str | None
