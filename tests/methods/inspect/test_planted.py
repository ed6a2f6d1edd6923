"""`inspect` on a recording whose contacts and marks are known."""

import mne
import numpy as np

from seegmap import inspect_recording
from seegmap.simulate.files import write_electrodes


def test_contacts_keep_their_own_labels_and_positions_when_one_is_bad(tmp_path):
    names, positions = ["A1", "A2", "A3", "A4"], np.array([(-30.0 - 4 * n, -16, -17) for n in range(4)])
    data = np.random.default_rng(0).normal(0, 3e-5, (4, 80 * 256))
    raw = mne.io.RawArray(data, mne.create_info(names, 256, "seeg"), verbose="error")
    raw.info["bads"] = ["A1"]
    raw.set_annotations(mne.Annotations([20, 62], [2, 0], ["bad", "seizure onset"]))
    found = inspect_recording(raw, write_electrodes(tmp_path / "e.tsv", names[::-1], positions[::-1]))
    assert [(each["name"], each["label"], each["position"][0]) for each in found["contacts"]] == [
        ("A2", "A2", -34),
        ("A3", "A3", -38),
        ("A4", "A4", -42),
    ]
    assert found["channels"] == ["A2-A3", "A3-A4"] and found["seizures"][0]["onset"] == 62
    assert [(each["onset"], each["duration"]) for each in found["events"]] == [(20, 2), (62, 0)]


def test_a_recording_with_no_onset_still_shows_its_channels_and_what_its_marks_mean():
    data = np.random.default_rng(0).normal(0, 3e-5, (3, 20 * 128))
    raw = mne.io.RawArray(data, mne.create_info(["A1", "A2", "A3"], 128, "seeg"), verbose="error")
    raw.set_annotations(mne.Annotations([2, 5, 9], [1, 0, 0], ["bad", "eyes open", "seizure end"]))
    found = inspect_recording(raw, montage="none", line_freq=50)
    assert [each["meaning"] for each in found["events"]] == ["bad", None, "end"]
    assert found["contacts"][1] == {"name": "A2", "label": "A2", "shaft": "A", "position": None}
    expected = {
        "duration": 20,
        "gaps": [],
        "n_stored_channels": 3,
        "sfreq": 128,
        "line_freq": 50,
        "space": None,
    }
    expected |= {"montage": "none", "channels": ["A1", "A2", "A3"], "seizures": [], "electrodes": None}
    assert {name: found[name] for name in expected} == expected
    too_slow, no_onset = found["problems"]
    assert "128 Hz" in too_slow and "no onset" in no_onset
