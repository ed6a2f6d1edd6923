"""The checks that a registration must pass. docs/validation.md gives the measurements behind the limits."""

from dataclasses import dataclass, field

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError
from seegmap.io.results.result_tables import Table, from_rows
from seegmap.methods.register.fitting import Head, brain_of, template, through
from seegmap.notes import Notes
from seegmap.space.registration_volumes import Volume, in_contrast_of, likeness
from seegmap.space.transforms import Displacement

Failure = tuple[str, str]  # what failed, and the remedy

TWO_T1S, TWO_CONTRASTS = "fit of the two MRIs", "fit of the two MRIs across contrasts"
# The least correlation within the brain after each stage, and the one below which a fit is warned of.
_AFFINE_FIT, _WARP_FIT, _POST_FIT = 0.3, 0.5, 0.55
_DOUBTFUL_FIT = 0.7
_SCALE = (0.6, 1.3)  # a head's size along any axis, against the template's
_STRETCH = 1.35  # the largest of those over the smallest
# The least share of the brain in the first MRI and in the later one, and the share that needs no warning.
_COVERED, _POST_COVERED, _WHOLE = 0.8, 0.5, 0.97
_FOLDED = 0.001  # the share of the brain that a warp may turn inside out
_REMEDY = "Check that it is a T1-weighted MRI of the whole brain, and that a viewer shows it upright."
_POST_REMEDY = "Check that both are MRIs of the same patient's whole brain."


@dataclass
class Checks:
    """The checks so far. The first that fails ends the run."""

    notes: Notes
    rows: list[dict[str, object]] = field(default_factory=list)

    @property
    def table(self) -> Table:
        """The columns check, value, limit and passed."""
        return from_rows(self.rows)

    def affine(self, name: str, head: Head, matrix: FloatArray) -> None:
        """Check the affine from the template to a head."""
        fixed, brain = template()
        moved = head.fine.on(fixed.grid, matrix)
        failure = _failure(name, "the template")
        scales = np.linalg.svd(matrix[:3, :3], compute_uv=False)
        self._add("fit after the affine", likeness(fixed, moved, brain), failure, _AFFINE_FIT)
        # A brain is nearly symmetric, so one with left and right swapped fits as well.
        self._add("handedness", np.sign(np.linalg.det(matrix)), failure, 1)
        self._add("smallest scale", scales[-1], failure, _SCALE[0])
        self._add("largest scale", scales[0], failure, most=_SCALE[1])
        self._add("ratio of the scales", scales[0] / scales[-1], failure, most=_STRETCH)
        self._coverage("share of the brain in the image", name, moved.data[brain], failure, _COVERED)

    def warp(self, name: str, head: Head, mapping: Displacement, cavity: Volume | None) -> None:
        """Check the whole mapping from the template. A cavity does not count towards the fit."""
        fixed, brain = template()
        failure = _failure(name, "the template")
        tissue = brain if cavity is None else brain & ~(through(cavity, mapping).data > 0.25)
        fit = likeness(fixed, through(head.fine, mapping), tissue)
        self._add("fit after the warp", fit, failure, _WARP_FIT)
        # The mapping folds where its Jacobian determinant is not positive.
        slopes = [np.gradient(mapping.vectors, axis=axis)[brain] / fixed.sizes[axis] for axis in range(3)]
        folded = np.linalg.det(np.stack(slopes, axis=-1) + np.eye(3)) <= 0
        self._add("share of the brain folded", folded.mean(), failure, most=_FOLDED)
        if fit < _DOUBTFUL_FIT:
            self.notes.warn(
                f"{name}: it fits the template poorly ({fit:.2f}). Check the report's outlines.", Code.SPACE
            )

    def rigid(
        self, name: str, head: Head, later: Head, matrix: FloatArray, motion: FloatArray, is_t1: bool = True
    ) -> None:
        """Check the motion from a head to its post-operative MRI."""
        fixed, brain = brain_of(head.fine, matrix)
        moved = later.fine.on(fixed.grid, motion)
        failure = _failure(name, "--anat", _POST_REMEDY)
        fit = likeness(fixed, moved if is_t1 else in_contrast_of(fixed, moved, brain), brain)
        self._add(TWO_T1S if is_t1 else TWO_CONTRASTS, fit, failure, _POST_FIT)
        if fit < _DOUBTFUL_FIT:
            self.notes.warn(f"{name}: it fits the earlier MRI poorly ({fit:.2f}). {_POST_REMEDY}", Code.SPACE)
        self._coverage("share of the brain in the later MRI", name, moved.data[brain], failure, _POST_COVERED)

    def _coverage(self, check: str, name: str, values: FloatArray, failure: Failure, least: float) -> None:
        share = float(np.isfinite(values).mean())
        self._add(check, share, failure, least)
        if share < _WHOLE:
            self.notes.warn(f"{name}: {1 - share:.0%} of the brain lies outside the image.", Code.SPACE)

    def _add(
        self, check: str, value: float, failure: Failure, least: float = -np.inf, most: float = np.inf
    ) -> None:
        limit = f"at least {least:g}" if np.isfinite(least) else f"at most {most:g}"
        if not least <= value <= most:
            what, remedy = failure
            raise SeegmapError(f'{what} The check "{check}" gave {value:.3g}, and must be {limit}. {remedy}')
        self.rows.append({"check": check, "value": round(float(value), 4), "limit": limit, "passed": True})


def _failure(name: str, target: str, remedy: str = _REMEDY) -> Failure:
    return f"{name}: it could not be registered to {target}.", remedy
