"""The table of methods."""

from dataclasses import fields

import pytest

from seegmap.methods.table import METHODS, PATIENT_STEPS, STEPS


@pytest.mark.parametrize("method", PATIENT_STEPS.values(), ids=PATIENT_STEPS)
def test_the_patients_flags_are_settings_of_their_method(method):
    assert set(method.in_patient) <= {field.name for field in fields(method.load_settings())}


def test_the_steps_of_bids_are_the_methods_for_one_patient():
    assert set(METHODS) - set(STEPS) == {"group", "classify", "warp"}
    assert [name for name in METHODS if METHODS[name].load_context()] == ["biomarkers"]
