"""The outlines and the air round the brain, against SciPy's."""

import numpy as np
import pytest
from scipy import ndimage

from seegmap.report.drawing.brain import _edge, _open_air


@pytest.mark.parametrize("share", [0, 0.4, 0.6, 0.9, 1])
def test_air_and_edges_match_scipy(share):
    dark = np.random.default_rng(0).random((40, 55)) < share
    regions = ndimage.label(np.pad(dark, 1, constant_values=True))[0]
    assert np.array_equal(_open_air(dark), regions[1:-1, 1:-1] == regions[0, 0])
    for width in (1, 2):
        assert np.array_equal(_edge(dark, width), dark & ~ndimage.binary_erosion(dark, iterations=width))
