"""Which of the given results are pooled, and at which latencies."""

from dataclasses import dataclass

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.methods.compare.marked_voxels import mapped_measures
from seegmap.methods.group.means import Mean, averaged_results, read_means
from seegmap.methods.group.naming import in_mni
from seegmap.methods.group.settings import GroupSettings
from seegmap.methods.group.stack import check_poolable, warn_of_borrowing
from seegmap.methods.map.settings import MapSettings
from seegmap.notes import Notes
from seegmap.results.cohort import Member, refuse_repeats, require_alike, setting

_OF_SEIZURES = ("map", "activation")
_OF_SURGERY = ("compare", "sweep")


@dataclass(frozen=True)
class Pool:
    """The results of `map`, those of `activation`, and the other measures that are averaged."""

    maps: list[Member]
    activations: list[Member]
    means: list[Mean]

    @property
    def seizures(self) -> list[Member]:
        """The results that say where seizures start. Maps are preferred."""
        return self.maps or self.activations

    @property
    def main(self) -> list[Member]:
        """One result for each row of patients.tsv."""
        if self.seizures or not self.means:
            return self.seizures
        return self.means[0].members

    @property
    def everyone(self) -> list[Member]:
        """Every pooled result. One with several measures comes once for each."""
        return self.maps + self.activations + [member for mean in self.means for member in mean.members]


def choose_pool(members: list[Member], notes: Notes) -> Pool:
    """Return what can be pooled. Warn of what is left out, and refuse what does not make a group."""
    averaged = _averaged_in_mni(members, notes)
    _warn_of_unused(members, notes)
    maps = _results_of("map", members)
    activations = _results_of("activation", members)
    for alike in (maps, activations, _results_of("sweep", members)):
        refuse_repeats(alike)

    # All images share one lattice, which the maps decide if there are any.
    activations = _activations_on_lattice(activations, maps, notes)
    averaged = _averaged_on_lattice(averaged, maps or activations, notes)

    patients = [member.patient for member in maps + activations + averaged]
    pool = Pool(maps, activations, read_means(averaged, patients, notes))
    if len(pool.main) < 2:
        raise SeegmapError(
            "A group needs results of `map` or `activation` from at least two patients, or else only "
            "results of a method such as `spikes`, with coordinates, from at least two."
        )
    check_poolable(maps, activations, averaged, notes)
    warn_of_borrowing([member for member in maps if in_mni(member.saved)], notes)
    return pool


def _results_of(command: str, members: list[Member]) -> list[Member]:
    return [member for member in members if member.saved.command == command]


def _named(members: list[Member]) -> str:
    return listing(f"`{member.saved.command}` of {member.patient}" for member in members)


def _averaged_in_mni(members: list[Member], notes: Notes) -> list[Member]:
    """Return the results to average. They are pooled only by voxel, so they need MNI coordinates."""
    averaged = averaged_results(members, notes)
    in_own_space = [member for member in averaged if not in_mni(member.saved)]
    if in_own_space:
        names = _named(in_own_space)
        if not any(member.saved.command in _OF_SEIZURES for member in members):
            raise SeegmapError(f"{names}: not in MNI space, so it cannot be pooled. Use MNI coordinates.")
        notes.warn(f"These are not in MNI space, and are not used: {names}.", Code.SKIPPED_STEP)
    return [member for member in averaged if in_mni(member.saved)]


def _warn_of_unused(members: list[Member], notes: Notes) -> None:
    for member in members:
        saved = member.saved
        if saved.command not in _OF_SEIZURES + _OF_SURGERY and not mapped_measures(saved):
            notes.warn(
                f"{saved.path.name} of {member.patient} is a result of `{saved.command}`, and is not used.",
                Code.SKIPPED_STEP,
            )


def _lattices(members: list[Member]) -> set[tuple[float, str | None]]:
    return {(setting("voxel_size")(member.saved), setting("preset")(member.saved)) for member in members}


def _activations_on_lattice(activations: list[Member], maps: list[Member], notes: Notes) -> list[Member]:
    # If only some of them differ, they differ from each other too, which `check_poolable` refuses.
    if maps and activations and _lattices(maps).isdisjoint(_lattices(activations)):
        notes.warn(
            "The results of `activation` lie on another lattice than the maps, so there is no mean nMA.",
            Code.SPACE,
        )
        return []
    return activations


def _averaged_on_lattice(averaged: list[Member], seizures: list[Member], notes: Notes) -> list[Member]:
    if not seizures:
        return averaged
    lattices = _lattices(seizures)
    kept: list[Member] = []
    apart: list[Member] = []
    for member in averaged:
        # These methods have no preset, so they never fit maps that were made with one.
        if (setting("voxel_size")(member.saved), None) in lattices:
            kept.append(member)
        else:
            apart.append(member)
    if apart:
        notes.warn(
            f"These lie on another lattice than the seizures' results, and are not used: {_named(apart)}.",
            Code.SPACE,
        )
    return kept


def shared_latencies(maps: list[Member], settings: GroupSettings) -> FloatArray:
    """Return the latencies that were asked for, or else the patients' own. Every map must have them."""
    if not maps:
        return np.array([])
    if settings.latencies is None:
        remedy = "Give --latencies that all of them have."
        require_alike(maps, lambda saved: saved.summary["latencies"], "list of latencies", remedy)
        return np.array(maps[0].saved.summary["latencies"])
    wanted = MapSettings(latencies=settings.latencies).window_starts
    for member in maps:
        lacking = [f"{at:g}" for at in wanted if at not in member.saved.summary["latencies"]]
        if lacking:
            raise SeegmapError(
                f"{member.patient}: it lacks the latencies {listing(lacking)}. Change --latencies."
            )
    return wanted
