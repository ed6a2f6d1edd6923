"""The report of `register`. Only the brain and a margin are drawn, whatever the saved images keep."""

from typing import Any, cast

import numpy as np
from nibabel.affines import apply_affine
from scipy import ndimage

from seegmap.arrays import FloatArray
from seegmap.io.template import load_template, template_brain
from seegmap.methods.register.result import RegistrationResult
from seegmap.report.drawing import style
from seegmap.report.drawing.sections import Section, values_at
from seegmap.report.methods.restored import Restored
from seegmap.report.page.page import Page
from seegmap.results.transform_files import SPACE_NAMES
from seegmap.version import __version__

TITLE = "Registration to the MNI template"
_MNI, _ANAT = (f"space-{SPACE_NAMES[space]}" for space in ("mni", "anat"))
_BOX = np.array([-85.0, -118, -78]), np.array([85.0, 86, 92])
_CUTS = ((0, -28), (1, -16), (2, 12), (0, 4), (1, 24), (2, -18))
_STEP, _MARGIN_MM = 2, 8
_WHITE = 0.76  # between the template's grey and white matter
_REFERENCES = (
    "Fonov V, et al. (2011). Unbiased average age-appropriate atlases for pediatric studies. NeuroImage 54, "
    "313–327.",
    "Yushkevich PA, et al. (2016). Fast automatic segmentation of hippocampal subfields and medial temporal "
    "lobe subregions in 3 Tesla and 7 Tesla T2-weighted MRI. Alzheimer's & Dementia 12, P126–P127.",
)


class _Views:
    """Cuts through the result's images, without what lies beyond the brain's margin."""

    def __init__(self, result: RegistrationResult) -> None:
        self.result = result
        self.affine = load_template(_STEP)[1]
        self.brain = template_brain(_STEP).astype(np.float32)
        self._near = 1.0 * (ndimage.distance_transform_edt(self.brain == 0, _STEP) <= _MARGIN_MM)

    def cut(self, name: str, sections: list[Section]) -> list[FloatArray]:
        """Return an image's values on each section."""
        image, cuts = self.result.image(name), []
        data = np.asarray(image.dataobj)
        for points in (section.points for section in sections):
            flat = points.reshape(-1, 3)
            in_mni = flat if name.startswith(_MNI) else self.result.transforms.move(flat, "anat", "mni")
            shown = values_at(self._near, self.affine, in_mni.reshape(points.shape)) > 0.5
            cuts.append(np.nan_to_num(values_at(data, image.affine, points)) * shown)
        return cuts

    def draw(self, name: str, sections: list[Section], panels: Any) -> None:
        """Draw an image on each section, in one scale of grey."""
        cuts = self.cut(name, sections)
        values = np.concatenate([cut[cut > 0] for cut in cuts])
        top = 1.1 * float(np.percentile(values, 97)) if len(values) else 1.0
        for section, axes, cut in zip(sections, panels, cuts, strict=True):
            section.show(axes, cut, top)


def fill(page: Page, result: RegistrationResult) -> None:
    views = _Views(result)
    page.heading("The patient against the template")
    page.figure(
        "template",
        _against_template(views),
        "The patient's MRI in MNI space. The template's brain (orange) and white matter (blue) should follow "
        "the patient's surface and ventricles. Single gyri differ between people. Left is on the left.",
    )
    _add_surgery(page, views)
    if result.contacts:
        page.heading("Contacts")
        page.figure(
            "contacts",
            _contacts(views, np.column_stack([result.contacts[axis] for axis in "xyz"]).astype(float)),
            "Every contact in MNI space, seen through the brain, whose widest outline is orange. Check that "
            "each shaft lies on the side and in the lobe where it was implanted.",
        )
        page.table("Contacts in MNI space", result.contacts, f"{_MNI}_electrodes.tsv")
    page.heading("Checks")
    page.table("Checks of the registration", result.checks, "checks.tsv")


def add_checks(page: Page, result: Restored) -> None:
    """Add the figures to a patient's page. All of them are checks."""
    fill(page, cast(RegistrationResult, result))


def _panels(height: float, rows: int, heading: float = 0) -> tuple[Any, Any]:
    """Return a figure with three pictures a row, under `heading` inches of room for a title."""
    figure, grid = style.new_figure(height, rows, 3)
    # Pictures without axes need no automatic layout, which would take a third of the time.
    figure.set_layout_engine(None)
    top = 1 - (0.3 + heading) / height
    figure.subplots_adjust(left=0.005, right=0.995, bottom=0.005, top=top, wspace=0.02, hspace=0.1)
    return figure, grid


def _against_template(views: _Views) -> Any:
    figure, grid = _panels(7.2, 2)
    sections = [Section(axis, at, *_BOX) for axis, at in _CUTS]
    plain = f"{_MNI}_T1w"
    views.draw(plain if plain in views.result.image_names else f"{_MNI}_desc-post_T1w", sections, grid.flat)
    for section, axes in zip(sections, grid.flat, strict=True):
        section.outline(axes, values_at(views.brain, views.affine, section.points), 0.5, style.ORANGE)
        section.outline(axes, values_at(*load_template(_STEP), section.points), _WHITE, style.SKY)
    return figure


def _add_surgery(page: Page, views: _Views) -> None:
    result, mask = views.result, f"{_ANAT}_desc-resection_mask"
    rows = {"Before surgery": f"{_ANAT}_T1w", "After surgery": f"{_ANAT}_desc-post_T1w"}
    if result.transforms.anat_to_post is None:
        rows = {label: name for label, name in rows.items() if name in result.image_names}
    resection = result.summary.get("resection")
    if len(rows) < 2 and not resection:
        return
    brain = result.transforms.move(apply_affine(views.affine, np.argwhere(views.brain)[::50]), "mni", "anat")
    centre = _middle(result.image(mask)) if resection else brain.mean(axis=0)
    sections = [
        Section(axis, centre[axis], brain.min(axis=0) - 14, brain.max(axis=0) + 14) for axis in range(3)
    ]
    figure, grid = _panels(3.6 * len(rows), len(rows), heading=0.3 if resection and resection["draft"] else 0)
    for (label, name), panels in zip(rows.items(), grid, strict=True):
        views.draw(name, sections, panels)
        panels[0].text(0.02, 0.02, label, color="white", transform=panels[0].transAxes)
    caption = "In the patient's own space."
    if len(rows) == 2:
        _outline_earlier_mri(views, sections, grid[1])
        caption += (
            " The edges of the earlier MRI (blue) should fit the later one everywhere but in the cavity."
        )
    if resection:
        for section, column, cut in zip(sections, grid.T, views.cut(mask, sections), strict=True):
            for axes in column:
                section.outline(axes, cut, 0.5, style.ORANGE, "dashed" if resection["draft"] else "solid")
        caption += f" The cavity (orange) holds {resection['volume_ml']:.1f} ml."
        if resection["draft"]:
            figure.suptitle("The cavity is a draft: check it before use")
            caption += " It is a draft from the difference of the two MRIs. Check it on every slice."
    page.heading("Before and after surgery" if len(rows) == 2 else "The cavity")
    page.figure("surgery", figure, caption)


def _outline_earlier_mri(views: _Views, sections: list[Section], panels: Any) -> None:
    """Draw the edges of the T1 over the later MRI, at half of the brightness of its white matter."""
    for section, axes, cut in zip(sections, panels, views.cut(f"{_ANAT}_T1w", sections), strict=True):
        if (cut > 0).any():
            level = 0.5 * float(np.percentile(cut[cut > 0], 85))
            section.outline(axes, ndimage.gaussian_filter(cut, 1), level, style.SKY)


def _middle(mask: Any) -> FloatArray:
    """Return the point of a mask that is nearest to its centre."""
    points = apply_affine(mask.affine, np.argwhere(np.asarray(mask.dataobj) > 0.5))
    return np.asarray(points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()])


def _contacts(views: _Views, positions: FloatArray) -> Any:
    figure, (panels,) = _panels(3.8, 1)
    positions = positions[np.isfinite(positions).all(axis=1)]
    bounds = np.vstack([*_BOX, np.clip(positions - 5, -200, 200), np.clip(positions + 5, -200, 200)])
    template = load_template(_STEP)[0]
    for axis, axes in enumerate(panels):
        section = Section(axis, 0, bounds.min(axis=0), bounds.max(axis=0))
        widest = np.broadcast_to(views.brain.max(axis=axis, keepdims=True), template.shape)
        through = np.broadcast_to(template.mean(axis=axis, keepdims=True), template.shape)
        section.show(axes, values_at(through, views.affine, section.points), 1.0)
        section.outline(axes, values_at(widest, views.affine, section.points), 0.5, style.ORANGE)
        axes.plot(*np.delete(positions, axis, axis=1).T, "o", ms=3.5, mec="black", mew=0.4, color=style.SKY)
        axes.set_title(("From the right", "From behind", "From above")[axis])
    return figure


def methods(result: RegistrationResult | Restored) -> list[str]:
    text = (
        f"With seegmap {__version__}, the T1 was registered to the MNI152NLin2009aSym template (Fonov et al. "
        "2011) by greedy (Yushkevich et al. 2016), with an affine and then a non-linear step."
    )
    if result.summary["transforms"]["anat_to_post"] is not None:
        text += " The post-operative MRI was aligned rigidly to that T1, and shared its warp."
    if (result.summary.get("resection") or {}).get("draft"):
        text += " The cavity was drafted where tissue in the first image was fluid in the second."
    return [text, *_REFERENCES]
