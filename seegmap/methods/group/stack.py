"""Patients' images on one lattice."""

from dataclasses import dataclass, replace

import numpy as np

from seegmap.arrays import FloatArray, IntArray
from seegmap.codes import Code
from seegmap.errors import listing
from seegmap.methods.group.naming import in_mni
from seegmap.methods.map.clusters import FAR
from seegmap.notes import Notes, log
from seegmap.results.channel_result import saved_grid
from seegmap.results.cohort import Member, odd_one_out, require_alike, setting
from seegmap.results.result_folder import ResultFolder
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.space.grid import Grid


@dataclass(frozen=True)
class Sampled:
    """One patient's values (n_voxels, n_volumes) at the sampled voxels, whose centres are in millimetres."""

    centres: FloatArray
    values: FloatArray
    marked: FloatArray
    firm: FloatArray | None = None

    def mirrored(self) -> "Sampled":
        """Return the same with left and right swapped."""
        return replace(self, centres=self.centres * [-1, 1, 1])

    def peak(self, start: int) -> FloatArray:
        """Return where the values peak, in the first firm volume from `start` on, or else marked one."""
        for marks in (self.firm, self.marked):
            if marks is None:
                continue
            has_marks = (marks[:, start:] > 0).any(axis=0)
            if has_marks.any():
                volume = start + has_marks.argmax()
                marked_values = np.where(marks[:, volume] > 0, self.values[:, volume], -np.inf)
                return self.centres[np.nanargmax(marked_values)]
        return self.centres[np.nanargmax(self.values[:, start])]


def space_name(saved: ResultFolder) -> str:
    """Return the name of a result's space, in a form that can be compared."""
    return _written_space(saved).upper()


def _written_space(saved: ResultFolder) -> str:
    assert saved.space is not None
    return saved.space.name


def check_poolable(
    maps: list[Member], activations: list[Member], averaged: list[Member], notes: Notes
) -> None:
    """Refuse different spaces, lattices and bands, and warn of other settings that differ."""
    placed = [member for member in maps + activations + averaged if in_mni(member.saved)]
    again = "Run that patient again with the same {}."
    # `register` has one template, so its patients cannot be run again in the others' version of MNI.
    given = [member for member in placed if space_name(member.saved) != SPACE_NAMES["mni"].upper()]
    require_alike(given, space_name, "space", again.format("--space"))
    if 0 < len(given) < len(placed):
        notes.warn(
            f"Patients in {SPACE_NAMES['mni']}, the template of `register`, were pooled with patients in "
            f"{_written_space(given[0].saved)}. Versions of MNI space differ by a few millimetres.",
            Code.SPACE,
        )
    require_alike(placed, setting("voxel_size"), "lattice (voxel size)", again.format("--voxel-size"))
    require_alike(placed, setting("preset"), "lattice and test (preset)", again.format("--preset"))
    for members in (maps, activations):
        require_alike(members, _chosen_band, "band", again.format("--band"))
        for name in ("window", "period"):
            require_alike(members, setting(name), name, again.format(f"--{name}"))
        # These change a patient's result, but not what its values mean.
        others = {name: setting(name) for name in ("inference", "alpha", "smoothing", "baseline_scope")}
        others["confirm"] = lambda saved: "on" if setting("confirm")(saved) else "off"
        others["reach"] = lambda saved: setting("reach")(saved) or "any"
        others["montage"] = lambda saved: saved.summary["inputs"][0].get("montage")
        for name, value in others.items():
            if difference := odd_one_out(members, value, name):
                notes.warn(f"{difference} They were pooled all the same.", Code.METHOD)


def _chosen_band(saved: ResultFolder) -> object:
    """Return the band that was asked for. Patients who were each mapped in their own band can be pooled."""
    return "auto" if saved.summary["inputs"][0].get("auto_band") else setting("band")(saved)


def warn_of_borrowing(maps: list[Member], notes: Notes) -> None:
    """Warn that borrowed clusters line up across patients, since their implantations are alike."""
    borrowing = [member.patient for member in maps if np.any(member.saved.table("clusters")["borrowed"])]
    if borrowing:
        notes.warn(
            f"{len(borrowing)} of {len(maps)} patients have clusters that were interpolated from distant "
            "channels. These can line up across patients and pass for a group effect, even on the other "
            f"side. Map them again with --reach {FAR:g}, the default.",
            Code.SPACE,
        )


def no_firm_reason(maps: list[Member], notes: Notes) -> str | None:
    """Return why the group has no firm result, or None if it has one.

    It needs every patient: firm and weak probabilities over different patients could not be compared.
    """
    lacking = [member for member in maps if not member.saved.has_firm]
    if not lacking:
        return None
    who = "any patient" if len(lacking) == len(maps) else listing(member.patient for member in lacking)
    causes = " ".join(dict.fromkeys(str(member.saved.no_firm_reason) for member in lacking))
    reason = f"There is no firm result for {who}, so none for the group. {causes}"
    if len(lacking) == len(maps):
        notes.note(reason)
    else:
        notes.warn(reason, Code.METHOD)
    return reason


def read_sampled(members: list[Member], names: list[str], latencies: FloatArray | None) -> list[Sampled]:
    """Read each patient's images of `values`, `marked` and any `firm`, at the given latencies if 4-D."""
    patients = []
    for number, member in enumerate(members, 1):
        if number % 100 == 0:
            log.info("Reading patient %d of %d", number, len(members))
        saved = member.saved
        grid = saved_grid(saved)
        assert grid is not None
        volumes = [0] if latencies is None else [saved.summary["latencies"].index(at) for at in latencies]
        voxels = grid.voxels
        images = (saved.image(name).get_fdata(dtype="float32")[tuple(voxels.T)] for name in names)
        centres = grid.origin + grid.size * voxels
        patients.append(Sampled(centres, *(each.reshape(len(each), -1)[:, volumes] for each in images)))
    return patients


class Lattice:
    """The box that holds every patient."""

    def __init__(self, patients: list[Sampled], size: float) -> None:
        self.size = size
        # One spare voxel on every side.
        self.origin = np.min([each.centres.min(axis=0) for each in patients], axis=0) - size
        top = np.max([each.centres.max(axis=0) for each in patients], axis=0)
        self.shape = tuple(np.rint((top - self.origin) / size).astype(int) + 2)

    def _index(self, patient: Sampled) -> tuple[IntArray, ...]:
        return tuple(np.rint((patient.centres - self.origin) / self.size).astype(int).T)

    def count(self, patients: list[Sampled]) -> IntArray:
        """Return a volume of how many patients sampled each voxel."""
        count = np.zeros(self.shape, dtype=int)
        for patient in patients:
            count[self._index(patient)] += 1
        return count

    def common(self, patients: list[Sampled], share: float) -> Grid:
        """Return the voxels that at least this share of the patients sampled."""
        # The tolerance keeps a product such as 0.28 * 25 from asking for an eighth patient.
        return Grid(self.origin, self.size, self.count(patients) >= max(1, share * len(patients) - 1e-9))

    def stack(self, patients: list[Sampled], grid: Grid, field: str, volume: int) -> FloatArray:
        """Return one volume of a field of `Sampled` as (n_patients, n_voxels), NaN where unsampled."""
        row_numbers = grid.row_numbers()
        stacked = np.full((len(patients), row_numbers.max() + 2), np.nan, dtype=np.float32)
        for row, patient in zip(stacked, patients, strict=True):
            row[row_numbers[self._index(patient)]] = getattr(patient, field)[:, volume]
        return stacked[:, :-1]  # the spare column took the voxels outside the grid
