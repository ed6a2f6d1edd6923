"""What must not count: stimulation, shared time, other files' seizures and bursts of mains."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import seegmap
from seegmap.codes import Code
from tests.methods.spikes.test_find_spikes import TIMES, noise, of, plant, raw_of
from tests.support import said


def piece(data, start, stop, marks=(), clock=None):
    raw = raw_of(data[:, start * 256 : stop * 256], marks)
    if clock is not None:
        raw.set_meas_date(datetime(2020, 1, 1, tzinfo=UTC) + timedelta(seconds=clock))
    return raw


def counts(result):
    return {name: count for name, count in of(result, "n_spikes").items() if count}


def test_stimulation_is_left_out():
    data = plant(plant(noise(), 0, TIMES), 9, np.arange(31.0, 60), size=2000)
    result = seegmap.find_spikes(raw_of(data, [(30.5, 0, "Stim Start B4-B5"), (60.5, 0, "Stim Stop B4-B5")]))
    assert counts(result) == {"A1-A2": np.count_nonzero((TIMES < 28.5) | (TIMES > 66.5))}


@pytest.mark.parametrize("clocks", [(0, 40), (0, 41), (0, 0), (None, None)])
def test_shared_time_counts_once(clocks):
    data = plant(noise(), 0, TIMES)
    result = seegmap.find_spikes([piece(data, 0, 90, clock=clocks[0]), piece(data, 40, 120, clock=clocks[1])])
    assert counts(result)["A1-A2"] in (36, 37)  # one lies at the edge of the second left out at the cut
    assert result.summary["minutes"] == pytest.approx(116 / 60)


@pytest.mark.parametrize("clock", [0, 30])
def test_start_times_alone_drop_nothing(clock):
    hum = 900 * np.sin(2 * np.pi * 50 * np.arange(120 * 256) / 256)
    result = seegmap.find_spikes(
        [piece(noise(seed=seed) + hum, 0, 60, clock=at) for seed, at in enumerate((0, clock))]
    )
    assert result.summary["minutes"] == pytest.approx(116 / 60)
    assert bool(said(result, "could not be matched")) == bool(clock)


def test_the_parts_of_a_split_fif_count_once(tmp_path):
    raw_of(plant(noise(), 0, TIMES)).save(tmp_path / "a_raw.fif", split_size="2MB", verbose="error")
    parts = sorted(tmp_path.glob("*.fif"))
    assert len(parts) > 1 and counts(seegmap.find_spikes(parts)) == {"A1-A2": 37}


@pytest.mark.parametrize(
    ("first", "second", "hole"),
    [
        ([(55, 0, "onset")], [(10, 0, "sz end")], (35, 90)),
        ([], [(5, 0, "onset"), (10, 0, "sz end")], (45, 90)),
        ([(50, 0, "stim on")], [(55, 0, "stim off")], (49, 120)),
    ],
)
def test_consecutive_files_are_one_timeline(first, second, hole):
    data = plant(plant(noise(), 0, TIMES), 9, np.arange(hole[0] + 1.5, hole[1] - 1, 2))
    files = [piece(data, 60, 120, second, clock=60), piece(data, 0, 60, first, clock=0)]
    result = seegmap.find_spikes(files, before=20, after=20)
    assert counts(result) == {
        "A1-A2": np.count_nonzero(np.less(TIMES, hole[0] - 1) | np.greater_equal(TIMES, hole[1] + 1))
    }


def test_no_time_left_has_its_code():
    with pytest.raises(seegmap.SeegmapError) as caught:
        seegmap.find_spikes(raw_of(noise(30), [(10, 0, "onset")]))
    assert caught.value.code is Code.NO_TIME_LEFT


@pytest.mark.parametrize(("mains", "steady", "seconds"), [(49.9, 200, 0.3), (60, 0, 0.15), (50, 0, 1.0)])
def test_bursts_of_mains_are_no_spikes(mains, steady, seconds):
    data, time = plant(noise(), 0, TIMES), np.arange(120 * 256) / 256
    hum = np.sin(2 * np.pi * mains * time)
    data[0] += steady * hum
    data[9] += 300 * hum * (time % 7.1 < seconds)
    result = seegmap.find_spikes(raw_of(data))
    assert counts(result) == {"A1-A2": 37}
    assert [each.channels for each in result.notes.warnings if each.code is Code.CHANNEL] == [("B4-B5",)]


def test_bids_takes_times_from_scans_and_passes_over_stimulation(cli, tmp_path):
    folder = tmp_path / "in/sub-1/ieeg"
    folder.mkdir(parents=True)
    (tmp_path / "in/dataset_description.json").write_text('{"Name": "x", "BIDSVersion": "1.8.0"}')
    runs = {"rest_run-1": [(110, 0, "onset")], "rest_run-2": [], "ccep": []}
    for seed, (run, marks) in enumerate(runs.items()):
        raw = raw_of(plant(noise(seed=seed), 9 if seed else 0, TIMES), marks)
        raw.export(folder / f"sub-1_task-{run}_ieeg.edf", verbose="error")
    rows = "".join(f"ieeg/sub-1_task-rest_run-{n}_ieeg.edf\t1900-01-01T10:0{2 * n}:00\n" for n in (1, 2))
    (folder.parent / "sub-1_scans.tsv").write_text(f"filename\tacq_time\n{rows}")
    cli("bids", tmp_path / "in", tmp_path / "out", "participant", "--steps", "spikes", "--no-report")
    saved = seegmap.read_result(tmp_path / "out/sub-1/spikes").summary
    assert saved["n_spikes"] == np.count_nonzero(TIMES < 49) and len(saved["inputs"]) == 2
    assert "a run of electrical stimulation" in (tmp_path / "out/status.tsv").read_text()
