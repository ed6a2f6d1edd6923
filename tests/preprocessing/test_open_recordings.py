"""The input options, and opening recordings with their contacts and coordinates."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pytest

from seegmap.codes import Code
from seegmap.errors import UsageError
from seegmap.io.electrodes.spaces import Space
from seegmap.preprocessing.input_options import (
    InputKeywords,
    InputOptions,
    input_options,
    inputs_and_settings,
)
from seegmap.preprocessing.kept_open import fresh_recording, recordings_kept_open
from seegmap.preprocessing.open_recordings import one_space, open_recordings, open_seizures
from seegmap.simulate.files import write_edf, write_electrodes
from tests.preprocessing.tiny import SFREQ, noise, reasons, refused, source, told

NAMES = ["LA1", "LA2", "LA3", "LA4"]
POSITIONS = np.array([(-20.0 - 4 * number, -15, -15 + number) for number in range(4)])


def edf(path, names=NAMES):
    return write_edf(path, noise(2, len(names)), SFREQ, names, [(1, "seizure onset")])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"atlas": ["a", "b", "c"]}, "--atlas takes a name, or a label image and its table."),
        ({"region_column": " "}, '--region-column takes a heading of the electrode table, not " ".'),
        ({"region_column": 3}, '--region-column takes a heading of the electrode table, not "3".'),
        ({"montage": "x"}, '--montage: "x" is not one of bipolar, average, none.'),
        ({"line_freq": 9.9}, "--line-freq must be the mains frequency, or 0 to remove nothing, not 9.9."),
        ({"line_freq": "50"}, "--line-freq must be the mains frequency, or 0 to remove nothing, not 50."),
        ({"onset": [1, " "]}, '--onset takes seconds or the text of an annotation, not " ".'),
    ],
)
def test_a_wrong_option_is_bad_usage(options, message):
    with refused(message, UsageError):
        InputOptions(**options)


@pytest.mark.parametrize(
    ("name", "value"),
    [("baseline", (2, 1)), ("space", "MNI999"), ("grid", "x"), ("encoding", "x"), ("units", "x")],
)
def test_the_other_checks_name_their_flag(name, value):
    with pytest.raises(UsageError) as caught:
        InputOptions(**{name: value})
    assert caught.value.message.startswith(f"--{name}")


def test_keywords_are_sorted_into_inputs_and_settings():
    @dataclass
    class Settings:
        window: int = 4
        step: int = 1

    def call(**options):
        arguments = {"settings": Settings(step=2), "line_freq": 10, "options": options}
        return inputs_and_settings(Settings, "f", arguments)

    assert call(window=5, onset=3) == (InputOptions(onset=3, line_freq=10), Settings(5, 2))
    hint = "It takes the keywords in its signature, and the fields of seegmap.Settings."
    with refused(f'f has no parameter "windows". Did you mean "window"? {hint}', UsageError):
        call(windows=5)
    with refused('f has no parameter "onsets". Did you mean "onset"?', UsageError):
        input_options("f", {"onset": 1, "options": {"onsets": 2}})
    assert list(InputKeywords.__annotations__) == [each.name for each in fields(InputOptions)]


def test_what_is_no_recording_is_refused(tmp_path):
    wanted = "must be a path or an mne.io.Raw, or a list of them, not int."
    for opener in (open_recordings, open_seizures):
        with refused("Give at least one recording.", UsageError):
            opener([], None, InputOptions())
        with refused(f"`recordings` {wanted}", UsageError):
            opener([3], None, InputOptions())
    with refused(f"`baseline_file` {wanted}", UsageError):
        open_seizures("a.edf", None, InputOptions(baseline_file=3))


def test_later_recordings_are_spelt_as_the_first_and_a_bad_name_need_be_in_only_one(tmp_path):
    files = [edf(tmp_path / "a.edf"), edf(tmp_path / "b.edf", ["la02", "la01", "la03", "B1", "B2"])]
    first, second = open_recordings(files, None, InputOptions(bad=["LA4, B2,", "LA3"], region_column="x"))
    assert (first.contacts.names, second.contacts.names) == (["LA1", "LA2"], ["LA2", "LA1", "B1"])
    assert second.notes.changes[-1] == "b.edf: contacts are spelt as in a.edf."
    assert (list(reasons(first.notes)), first.space, first.electrodes_name) == (["LA3", "LA4"], None, None)
    assert told(first.notes) == [
        (Code.SKIPPED_STEP, "No electrode table is used, so --region-column has no effect.")
    ]
    with refused(
        'a.edf, b.edf: --bad "LA22" matches no channel. Did you mean "LA2"? seegmap inspect lists the names.'
    ):
        open_recordings(files, None, InputOptions(bad="LA22"))


def test_a_bids_table_is_found_unless_it_is_unwanted_or_empty(tmp_path):
    recording = edf(tmp_path / "sub-1_ieeg.edf")
    table = write_electrodes(tmp_path / "sub-1_electrodes.tsv", NAMES, POSITIONS / 10)
    options = InputOptions(space="T1w", units="cm")
    (found,) = open_recordings(recording, None, options)
    assert (found.electrodes_name, found.space.name, found.space.atlas) == (table.name, "T1w", None)
    np.testing.assert_allclose(found.contacts.positions, POSITIONS)
    assert open_recordings(recording, "NONE", options)[0].space is None
    write_electrodes(table, NAMES, POSITIONS * 0)
    (empty,) = open_recordings(recording, None, options)
    text = "sub-1_electrodes.tsv: its coordinates are all zero or missing, so there are no images."
    assert (empty.space, told(empty.notes)) == (None, [(Code.SPACE, text)])
    with pytest.raises(ValueError, match=table.name):
        open_recordings(recording, table, options)


def test_what_names_the_regions_is_said_for_every_recording(tmp_path):
    files = [edf(tmp_path / "a.edf"), edf(tmp_path / "b.edf")]
    table = {"name": NAMES, **dict(zip("xyz", POSITIONS.T, strict=True)), "place": ["Left-Hippocampus"] * 4}
    options = InputOptions(space="MNI152", region_column="place")
    for each in open_recordings(files, table, options):
        assert each.notes.changes[-1].startswith('Regions are the labels in the column "place" of')
    (first, second) = open_recordings(files, table, replace(options, atlas="destrieux"))
    assert second.space.atlas is first.space.atlas
    assert second.notes.changes[-1] == f"Regions are those of {first.space.atlas.name}."
    assert told(second.notes) == [
        (Code.HANDLED, "--atlas names the regions, so --region-column gives only the tissue.")
    ]


def test_recordings_must_share_a_space():
    own = Space("T1w", False)
    assert (one_space([source()]), one_space([replace(source(), space=own)] * 2)) == (None, own)
    with refused(
        "The recordings' coordinates are in different spaces (T1w, no coordinates). Give one table with "
        "--electrodes."
    ):
        one_space([replace(source(), space=own), source()])


def test_a_recording_that_is_kept_open_is_not_changed_by_those_who_use_it(tmp_path):
    path, options = edf(tmp_path / "a.edf"), InputOptions()
    with recordings_kept_open():
        first = fresh_recording(path, options)
        # A field that is added to Recording and can be changed must be copied too.
        for value in vars(first).values():
            if isinstance(value, list):
                value.append("changed")
            elif isinstance(value, dict):
                value["changed"] = 1
        first.notes.warn("changed", Code.ONSET)
        first.line_freq = 60
        second = fresh_recording(str(path), options)
        assert fresh_recording(path, InputOptions(encoding="cp932")).reader is not second.reader
    untouched = fresh_recording(path, options)
    assert first.reader is second.reader is not untouched.reader
    assert replace(second, reader=None) == replace(untouched, reader=None)
