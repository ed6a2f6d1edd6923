import json

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seegmap.stats.rft import Field, ec_densities, resel_counts
from tests.support import shared


def cases(kind):
    return json.loads(shared("reference/rft.json").read_text())[kind]


def field_of(case):
    return Field(case["df"], case.get("n_voxels", 1), np.array(case["resels"]))


def test_thresholds_match_spm():
    for case in cases("thresholds"):
        assert field_of(case).threshold(case["alpha"]) == pytest.approx(case["u"], abs=1e-5)


def test_densities_match_spm():
    for case in cases("ec_densities"):
        np.testing.assert_allclose(ec_densities(case["t"], case["df"]), case["rho"], rtol=1e-5, atol=1e-14)


def test_peak_p_matches_spm():
    for case in cases("peak_p"):
        field = field_of(case)
        assert field.p_random_field(case["t"]) == pytest.approx(case["p_rft"], rel=1e-5, abs=1e-12)
        if case["t"] >= 2:  # lower down, SPM's p falls again
            assert field.p(case["t"]) == pytest.approx(case["p"], rel=1e-5, abs=1e-12)


def test_cluster_p_matches_spm():
    for case in cases("cluster_p"):
        p = field_of(case).cluster_p(case["u"], case["k_resels"])
        assert p == pytest.approx(case["p_fwe"], rel=1e-5, abs=1e-12)


def test_resels_match_spm():
    for case in json.loads(shared("reference/resels/resels.json").read_text()):
        mask = nib.load(shared(f"reference/resels/{case['mask']}")).get_fdata() > 0
        np.testing.assert_allclose(resel_counts(mask, case["fwhm_vox"]), case["resels"], atol=1e-9)


def test_resels_of_a_box_are_its_intrinsic_volumes():
    np.testing.assert_allclose(resel_counts(np.ones((3, 7, 13), bool), [2, 3, 4]), [1, 6, 11, 6])


@given(st.integers(-20, 20), st.floats(0, 300), st.floats(2, 1000))
def test_p_is_a_probability_that_falls_with_t_and_agrees_with_the_threshold(euler, size, df):
    field = Field(df, 2000, np.array([euler, size, size, size / 4]), 40)
    p = field.p(np.linspace(-30, 30, 601))
    assert p[0] == 1 and p.min() >= 0 and (np.diff(p) <= 1e-9).all()
    assert field.p(field.threshold(0.05)) == pytest.approx(0.05, abs=1e-5)
