"""Which of a patient's contacts and MRIs are in the patient's own space, and so are to be registered."""

from dataclasses import dataclass, replace
from pathlib import Path

from seegmap.checks import as_list
from seegmap.io.bids import find_electrodes
from seegmap.io.electrodes.positions import NoPositions, Overrides, read_electrodes
from seegmap.io.electrodes.spaces import Space, is_mri_space
from seegmap.io.image_space import is_in_mni
from seegmap.io.inputs import Input
from seegmap.methods.register.plan import Plan, make_plan
from seegmap.methods.register.settings import RegisterSettings
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import InputOptions


@dataclass(frozen=True)
class PlannedRegistration:
    """The plan, and where the contacts are until then: "mni", "anat", "post", or None if elsewhere."""

    plan: Plan
    contact_space: str | None = None


def plan_registration(
    recordings: object,
    table: Input | None,
    options: InputOptions,
    images: tuple[Input | None, Input | None, Input | None],
    settings: RegisterSettings,
) -> PlannedRegistration:
    """Read the coordinates, and the headers of the T1, the later MRI and the mask."""
    anat, post, mask = images
    table, space = _contacts(recordings, table, options, anat)
    own_contacts = None if space is None or space.is_mni else table
    # Some programs mark any image as MNI. Contacts in the patient's own space show that this one is not.
    own_anat = anat if anat and (own_contacts or not is_in_mni(anat)) else None
    if own_contacts:
        settings = replace(settings, space=options.space, units=options.units)
    plan = make_plan(own_anat, post, own_contacts, mask, settings)
    return PlannedRegistration(plan, _contact_space(space, has_own_anat=own_anat is not None))


def _contact_space(space: Space | None, has_own_anat: bool) -> str | None:
    if space is None:
        return "anat"
    if space.is_mni:
        return "mni"
    if not is_mri_space(space.name):
        return None
    return "anat" if has_own_anat else "post"


def _contacts(
    recordings: object, table: Input | None, options: InputOptions, anat: Input | None
) -> tuple[Input | None, Space | None]:
    """Return the table and its space. Without a `table`, the first recording's in BIDS is taken."""
    first = as_list(recordings)[0]
    quiet = Notes(quiet=True)  # each step reads the table again, and warns then
    if table is None and isinstance(first, str | Path):
        table = find_electrodes(Path(first), options.space, quiet)
    if table is None or str(table).lower() == "none":
        return None, None
    try:
        return table, read_electrodes(table, Overrides(options.space, options.units, anat), quiet).space
    except NoPositions:
        return None, None
