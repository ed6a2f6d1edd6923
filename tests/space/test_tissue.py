import numpy as np
import pytest

from seegmap.space.tissue import template_tissue

LANDMARKS = {
    "hippocampus": ((27, -20, -14), "grey"),
    "amygdala": ((23, -4, -18), "grey"),
    "insula": ((39, 4, 0), "grey"),
    "head of the caudate": ((13, 12, 10), "grey"),
    "anterior thalamus": ((6, -8, 10), "grey"),
    "centromedian thalamus": ((10, -20, 2), "grey"),
    "lateral thalamus": ((17, -20, 8), "grey"),
    "pulvinar": ((16, -28, 6), "grey"),
    "putamen": ((26, 2, 0), "grey"),
    "posterior putamen": ((29, -10, 2), "grey"),
    "internal capsule": ((21, -12, 12), "white"),
    "centrum semiovale": ((26, -10, 35), "white"),
    "corpus callosum": ((0, 22, 12), "white"),
    "frontal white matter": ((22, 35, 5), "white"),
    "atrium of the ventricle": ((23, -42, 12), "outside"),
    "scalp": ((85, -20, 0), "outside"),
    "beyond the image": ((400, -900, 0), "outside"),
}


@pytest.mark.parametrize("landmark", LANDMARKS)
def test_landmarks_on_both_sides(landmark):
    (x, y, z), tissue = LANDMARKS[landmark]
    assert template_tissue(np.array([[x, y, z], [-x, y, z]], dtype=float)) == [tissue, tissue]


def test_a_contact_on_the_cortex_is_grey_and_one_in_the_skull_is_not():
    # The middle temporal gyrus ends at about x = 71.
    points = np.array([[x, -30, -8] for x in (69, 72, 74, 81)], dtype=float)
    assert template_tissue(points) == ["grey", "grey", "grey", "outside"]


def test_a_contact_without_a_position_has_no_tissue():
    points = np.array([[np.nan] * 3, [26, -10, 35], [1, np.nan, 1], [23, -4, -18]])
    assert template_tissue(points) == [None, "white", None, "grey"]
    assert template_tissue(points[:1]) == [None]
    assert template_tissue(np.empty((0, 3))) == []
