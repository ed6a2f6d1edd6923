"""Which patients are mirrored, so that every onset is on one side."""

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.methods.group.naming import Naming, side_of
from seegmap.methods.group.voxel_maps import Images
from seegmap.notes import Notes
from seegmap.results.cohort import Member


def patients_to_mirror(
    members: list[Member], images: Images, naming: Naming, onset: int, target: str | None, notes: Notes
) -> set[str]:
    """Return the patients whose seizures start opposite `target`. `onset` numbers the onset's volume."""
    if target is None:
        return set()
    peaks = images.peaks(onset)
    sides: dict[str, str] = {}
    for member in members:
        # A patient's first result decides for all of them, so that the patient's images stay together.
        if member.patient not in sides:
            sides[member.patient] = _onset_side(member, peaks.get(member.patient), naming, notes)
    flipped = [patient for patient, side in sides.items() if not target.startswith(side)]
    if flipped:
        notes.note(f"Mirrored to the {target}: {', '.join(flipped)}.")
    return set(flipped)


def _onset_side(member: Member, peak: FloatArray | None, naming: Naming, notes: Notes) -> str:
    """Return "l" or "r": as participants.tsv states, else by the peak in MNI space, else by the labels."""
    stated = member.facts.get("side", "").lower()[:1]
    if stated in ("l", "r"):
        return stated
    notes.warn(
        "The side of some patients was taken from their own peak, which slightly favours the group "
        'test. A column "side" (L or R) in participants.tsv avoids that.',
        Code.METHOD,
    )
    if peak is None:
        return _labelled_side(member, naming)
    return "l" if peak[0] < 0 else "r"


def _labelled_side(member: Member, naming: Naming) -> str:
    """In a patient's own space, x = 0 need not be the midline, so the labels tell the side."""
    regions = naming.regions(member.saved, flip=False)
    for row in member.saved.start_rows():
        for region in regions[row]:
            if side := side_of(region):
                return side
    raise SeegmapError(
        f"{member.patient}: the side of its seizures is not known, so it cannot be mirrored. Give it in a "
        'column "side" (L or R) of participants.tsv.'
    )
