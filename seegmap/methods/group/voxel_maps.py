"""The voxel maps of a group, from its patients in MNI space."""

from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.codes import Code
from seegmap.methods.compare.marked_voxels import FIRM_EI
from seegmap.methods.group.means import Mean
from seegmap.methods.group.naming import in_mni
from seegmap.methods.group.result import DELAY, FIRM_DELAY, FIRM_PROBABILITY, NMA, PROBABILITY, RISE
from seegmap.methods.group.settings import GroupSettings
from seegmap.methods.group.stack import Lattice, Sampled, read_sampled
from seegmap.methods.map.model import first_significant_latency
from seegmap.notes import Notes
from seegmap.results.cohort import Member
from seegmap.space.grid import Grid
from seegmap.stats.moments import nan_moments
from seegmap.stats.permutation import sign_flip_test, sign_patterns


@dataclass(frozen=True)
class Images:
    """Each patient's images, by the patient's name."""

    ei: dict[str, Sampled]
    nma: dict[str, Sampled]
    rise: dict[str, Sampled]
    means: list[Mean]

    @property
    def main(self) -> dict[str, Sampled]:
        """The images that decide the common space."""
        if self.ei or self.nma or not self.means:
            return self.ei or self.nma
        return _by_patient(self.means[0].members, self.means[0].sampled)

    def peaks(self, onset: int) -> dict[str, FloatArray]:
        """Return where each patient's most telling image peaks."""
        peaks: dict[str, FloatArray] = {}
        rates = [(_by_patient(mean.members, mean.sampled), 0) for mean in self.means]
        for images, volume in ((self.ei, onset), (self.rise, 0), (self.nma, 0), *rates):
            peaks |= {name: each.peak(volume) for name, each in images.items() if name not in peaks}
        return peaks

    def mirrored(self, flipped: set[str]) -> "Images":
        """Return the same with left and right swapped in some patients."""
        ei, nma, rise = (
            {name: each.mirrored() if name in flipped else each for name, each in images.items()}
            for images in (self.ei, self.nma, self.rise)
        )
        return Images(ei, nma, rise, [mean.mirrored(flipped) for mean in self.means])


@dataclass(frozen=True)
class VoxelMaps:
    """The common space, a whole volume of how many patients sampled each voxel, and the maps."""

    grid: Grid
    count: IntArray
    maps: dict[str, FloatArray]


def _by_patient(members: list[Member], images: list[Sampled]) -> dict[str, Sampled]:
    return {member.patient: each for member, each in zip(members, images, strict=True)}


def read_images(
    maps: list[Member], activations: list[Member], means: list[Mean], latencies: FloatArray, firm: bool
) -> Images:
    """Read the EI, nMA and rise of the patients in MNI space."""

    def read(members: list[Member], names: list[str], at: FloatArray | None = None) -> dict[str, Sampled]:
        members = [member for member in members if in_mni(member.saved)]
        return _by_patient(members, read_sampled(members, names, at))

    ei_names = ["stat-t_statmap", "stat-t_desc-fwe_statmap"]
    if firm:
        ei_names.append(FIRM_EI)
    return Images(
        read(maps, ei_names, latencies),
        read(activations, [NMA, "desc-soz_map"]),
        read([member for member in activations if member.saved.has(RISE)], [RISE, "desc-soz_map"]),
        means,
    )


def voxel_maps(
    images: Images, size: float, latencies: FloatArray, settings: GroupSettings, notes: Notes
) -> VoxelMaps:
    """Return the group's maps on voxels of `size` mm. With fewer than two patients, they are empty."""
    if len(images.main) < 2:
        nowhere = np.zeros((1, 1, 1), dtype=int)
        return VoxelMaps(Grid(np.zeros(3), size, nowhere > 0), nowhere, {})
    ei, nma, rise = (list(each.values()) for each in (images.ei, images.nma, images.rise))
    lattice = Lattice(ei + nma + [each for mean in images.means for each in mean.sampled], size)
    grid, count = _common_voxels(lattice, list(images.main.values()), settings.min_share, notes)
    maps = _ei_maps(ei, lattice, grid, latencies, settings, notes) if ei else {}
    # A mean rise over only some of the patients could not be set beside the mean nMA.
    for name, patients in ((NMA, nma), (RISE, rise if len(rise) == len(nma) else [])):
        if patients:
            maps[name] = nan_moments(lattice.stack(patients, grid, "values", 0), 0)[0]
    maps |= {f"desc-{mean.name}_map": mean.image(lattice, grid, settings.min_share) for mean in images.means}
    return VoxelMaps(grid, count, maps)


def _common_voxels(
    lattice: Lattice, patients: list[Sampled], min_share: float, notes: Notes
) -> tuple[Grid, IntArray]:
    """Return the voxels that enough patients sampled, and a volume of how many sampled each."""
    grid, count = lattice.common(patients, min_share), lattice.count(patients)
    if not grid.mask.any():
        notes.warn(
            f"No voxel is sampled in {min_share:.0%} of the patients; the most is {count.max()} of "
            f"{len(patients)}. The maps are empty; lower --min-share, or use --mirror.",
            Code.METHOD,
        )
    return grid, count


def _ei_maps(
    patients: list[Sampled],
    lattice: Lattice,
    grid: Grid,
    latencies: FloatArray,
    settings: GroupSettings,
    notes: Notes,
) -> dict[str, FloatArray]:
    volumes = range(len(latencies))
    maps: dict[str, FloatArray] = {}
    fields = [("marked", PROBABILITY, DELAY)]
    if patients[0].firm is not None:
        fields.append(("firm", FIRM_PROBABILITY, FIRM_DELAY))
    for field, name, delay in fields:
        # The probability is among the patients sampled there. One volume at a time keeps memory low.
        marks = (lattice.stack(patients, grid, field, number) for number in volumes)
        maps[name] = np.column_stack(
            [(each > 0).sum(axis=0) / np.isfinite(each).sum(axis=0) for each in marks]
        )
        maps[delay] = first_significant_latency(maps[name] > settings.q, latencies)
    if settings.permutations:
        # With no group effect, each patient's EI is as likely to have the opposite sign.
        signs = sign_patterns(len(patients), settings.permutations, settings.seed)
        if 1 / len(signs) >= settings.alpha:
            notes.warn(
                f"With {len(signs)} patterns of signs, the random-effects p cannot fall below "
                f"{settings.alpha:g}.",
                Code.METHOD,
            )
        tests = [sign_flip_test(lattice.stack(patients, grid, "values", number), signs) for number in volumes]
        t, p = np.array(tests).transpose(1, 2, 0)
        maps |= {
            "stat-t_statmap": t,
            "stat-t_desc-fwe_statmap": np.where(p < settings.alpha, t, 0),
            "stat-p_desc-fwe_statmap": p,
        }
    return maps
