"""The public names as a notebook meets them: documented, typed, and with keywords that complete."""

import dataclasses
import inspect
import re
from typing import Any

import mne
import numpy as np
import pytest

import seegmap
from seegmap.preprocessing.input_options import InputOptions

PUBLIC = {name: getattr(seegmap, name) for name in seegmap.__all__ if name != "__version__"}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
SETTINGS = [name for name in PUBLIC if name.endswith("Settings")]
# The functions that open recordings, and the input options that each has no use for.
READERS = {
    "map_seizures": set(),
    "find_activation": set(),
    "sweep_frequencies": set(),
    "inspect_recording": {"review"},
    "extract_features": {"baseline", "baseline_file", "review"},
    "find_biomarkers": {"onset", "keep_mark", "baseline", "baseline_file", "review"},
}


def sections(name):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(PUBLIC[name].__doc__), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    heads = (line.split(":")[0] for line in section.splitlines() if line[:1].strip())
    return {word.strip(" *") for head in heads for word in head.split(",")}


@pytest.fixture(scope="module")
def raw():
    data = np.random.default_rng(0).normal(size=(4, 256 * 40))
    data[0, 256 * 30 :] *= 5
    return mne.io.RawArray(3e-5 * data, mne.create_info(["A1", "A2", "A3", "A4"], 256, "seeg"), verbose=False)


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example(name):
    assert ">>> " in sections(name)["Examples"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_documents_exactly_its_parameters_and_what_it_returns(name):
    assert entries(sections(name)["Parameters"]) == set(inspect.signature(PUBLIC[name]).parameters)
    assert sections(name)["Returns"].strip()


@pytest.mark.parametrize("name", SETTINGS)
def test_a_settings_class_documents_exactly_its_fields(name):
    found = sections(name)
    fields = {each.name for each in dataclasses.fields(PUBLIC[name])}
    assert entries(found.get("Parameters") or found["Attributes"]) == fields


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - {*FUNCTIONS, *SETTINGS, "SeegmapError"}))
def test_a_result_class_documents_attributes_that_it_has(name):
    documented = entries(sections(name)["Attributes"])
    fields = {key for base in PUBLIC[name].__mro__ for key in inspect.get_annotations(base)}
    assert documented and documented <= {*dir(PUBLIC[name]), *fields}


@pytest.mark.parametrize("name", FUNCTIONS + SETTINGS)
def test_a_public_signature_has_real_types(name):
    signature = inspect.signature(PUBLIC[name])
    types = {key: each.annotation for key, each in signature.parameters.items()}
    types["return"] = signature.return_annotation
    assert not [key for key, kind in types.items() if kind in (Any, "Any", inspect.Parameter.empty)]


@pytest.mark.parametrize("name", READERS)
def test_the_input_options_are_keywords_with_the_same_defaults_everywhere(name):
    parameters = inspect.signature(PUBLIC[name]).parameters
    for field in dataclasses.fields(InputOptions):
        if field.name not in READERS[name]:
            assert parameters[field.name].kind is inspect.Parameter.KEYWORD_ONLY
            assert parameters[field.name].default == field.default


@pytest.mark.parametrize("name", READERS)
def test_keywords_reach_the_reader_and_a_misspelt_one_is_named(name, raw):
    with pytest.raises(seegmap.SeegmapError, match='`bad` "Z9" matches no channel'):
        PUBLIC[name](raw, bad=["Z9"])
    with pytest.raises(seegmap.SeegmapError, match=f'{name} has no parameter "linefreq".*"line_freq"'):
        PUBLIC[name](raw, linefreq=50)


def test_a_setting_as_a_keyword_overrules_the_settings_and_keeps_the_rest(raw):
    timing = {"onset": 30, "baseline": (-28, -2)}
    given = seegmap.MapSettings(band=(20, 40), latencies=(0, 2, 2))
    result = seegmap.map_seizures(raw, settings=given, band=(60, 90), **timing)
    wanted = seegmap.MapSettings(band=(60, 90), latencies=(0, 2, 2))
    assert result.settings == wanted
    same = seegmap.map_seizures(raw, settings=wanted, **timing)
    np.testing.assert_array_equal(result.channels["ei"], same.channels["ei"])


def test_a_preset_as_a_keyword_fills_in_only_what_was_left_out():
    power = np.random.default_rng(0).normal(size=(2, 400))
    result = seegmap.map_log_power(power[:, 200:], power[:, :200], preset="imagin", window=4.0)
    assert (result.settings.step, result.settings.window) == (0.2, 4.0)


def test_a_setting_as_a_keyword_is_checked(raw):
    with pytest.raises(seegmap.SeegmapError, match="`band` takes two frequencies"):
        seegmap.map_seizures(raw, band=(90, 60))
    with pytest.raises(seegmap.SeegmapError, match=r'Did you mean "latencies".*MapSettings'):
        seegmap.map_seizures(raw, latency=2)


def test_an_input_option_that_a_method_has_no_use_for_may_only_be_none(raw):
    result = seegmap.find_biomarkers(raw, onset=None, baseline=None, markers=["plv"])
    assert list(result.matrices) == ["plv"]
    with pytest.raises(seegmap.SeegmapError, match="no onset or baseline"):
        seegmap.find_biomarkers(raw, onset=30)
