"""What there is to register for a patient, and where that leaves the mask. `patient` and `bids` share it."""

from contextlib import suppress
from dataclasses import dataclass, replace

from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.image_space import OWN, Voxels, place_image, voxels_of
from seegmap.io.images import open_image
from seegmap.io.inputs import Input
from seegmap.methods.register.result import RegistrationResult
from seegmap.methods.register.run import register_images
from seegmap.methods.register.settings import RegisterSettings

ONLY_REGISTERED = "The resection mask is not used, since only a registration can place it on the contacts."


@dataclass(frozen=True)
class Plan:
    """The patient's own MRIs and contacts, and the mask with the `mask_spaces` that it may be in.

    `unplaced` says why the mask is not used. `warnings` become warnings of the registration.
    """

    settings: RegisterSettings
    anat: Input | None = None
    post: Input | None = None
    contacts: Input | None = None
    mask: Input | None = None
    mask_spaces: frozenset[str] = frozenset()
    unplaced: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def own_mask(self) -> Input | None:
        """The mask if it was drawn on one of the MRIs, and so goes through the registration."""
        return self.mask if self.mask_spaces & OWN else None

    def mask_fits(self, contact_space: str | None) -> bool:
        """Return whether the mask can be laid on contacts in "mni" or "anat" as it is."""
        return self.mask_spaces == {contact_space}

    def register(self) -> RegistrationResult:
        """Register what is the patient's own. No draft stands in for a mask that was given."""
        settings = replace(self.settings, draft=self.settings.draft and self.mask is None)
        result = register_images(self.anat, self.contacts, settings, post=self.post, resection=self.own_mask)
        for text in filter(None, (*self.warnings, self.unplaced)):
            result.notes.warn(text, Code.SPACE)
        return result


def make_plan(
    anat: Input | None,
    post: Input | None,
    contacts: Input | None,
    mask: Input | None,
    settings: RegisterSettings,
) -> Plan:
    """Place the mask among the patient's own MRIs, from the headers alone."""
    plan = Plan(settings, anat, post, contacts, mask)
    if mask is None:
        return plan
    if settings.mask_on:
        return replace(plan, mask_spaces=frozenset({settings.mask_on}))
    scans = {space: source for space, source in (("anat", anat), ("post", post)) if source}
    try:
        found = place_image(mask, _readable_voxels(scans), scans)
    except SeegmapError as error:
        return replace(plan, unplaced=f"The resection mask is not used. {error.public}")
    spaces = found.shown & {"mni", *scans}
    if len(spaces) == 1 or spaces == OWN:  # the registration may show that the two MRIs agree
        return replace(plan, mask_spaces=spaces)
    flags = " or ".join(f"--mask-on {space}" for space in scans)
    return replace(
        plan,
        unplaced=f"{mask.name}: the mask is not used, since its space is unknown ({found.evidence}). If it "
        f"is in MNI space, put space-MNI152 in its name. If it was drawn on an MRI, give {flags}.",
    )


def _readable_voxels(scans: dict[str, Input]) -> dict[str, Voxels]:
    voxels = {}
    for space, source in scans.items():
        with suppress(SeegmapError):  # the registration reports it
            voxels[space] = voxels_of(open_image(source))
    return voxels
