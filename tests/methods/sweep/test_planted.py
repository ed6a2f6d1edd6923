"""`sweep` on rhythms of known frequency and start."""

import mne
import numpy as np

from seegmap import SweepSettings, sweep_frequencies
from seegmap.simulate.files import write_electrodes
from tests.support import value_at


def test_each_rhythm_is_found_at_its_frequency_place_and_latency(tmp_path):
    names, time = ["A1", "A2", "A3", "A4"], np.arange(50 * 256) / 256
    positions = np.array([(-30.0, y, 0) for y in (-60, -30, 0, 30)])
    data = np.random.default_rng(0).normal(size=(4, len(time)))
    for row, frequency, start in ((0, 20, 40), (1, 80, 40), (3, 40, 45)):
        data[row] += 3 * np.sin(2 * np.pi * frequency * time) * (time >= start)
    result = sweep_frequencies(
        mne.io.RawArray(data * 2e-5, mne.create_info(names, 256, "seeg"), verbose="error"),
        write_electrodes(tmp_path / "electrodes.tsv", names, positions),
        SweepSettings(band=(20, 80), freq_step=20, latencies=(-5, 5, 5)),
        onset=40,
        baseline=(-38, -8),
        montage="none",
        line_freq=0,
        units="mm",
    )
    assert result.channels["peak_frequency"][:2].tolist() == [20, 80]
    np.testing.assert_array_equal(result.channels["firm_peak_frequency"], [20, 80, np.nan, np.nan])
    at_onset, later = (value_at(result.image(f"{s}stat-t_statmap"), positions) for s in ("", "latency-03_"))
    assert at_onset[:2].argmax(axis=1).tolist() == [0, 3] and at_onset[3].max() < 5
    assert later[3].argmax() == 1 and later[3, 1] > 10
    firm = value_at(result.image("stat-t_desc-firm_statmap"), positions)
    assert firm[:2].argmax(axis=1).tolist() == [0, 3] and not firm[3].any()
    assert result.summary["firm"] == {"available": True, "reason": None}
    # A row for each frequency at each latency. Nothing is firm before the onset, or at 60 Hz.
    n_firm = np.reshape(result.overlap["n_firm"], (4, 3))
    assert result.overlap["latency"][:4] == [-5, 0, 5, -5] and result.overlap["frequency"][2:4] == [20, 40]
    assert not n_firm[:, 0].any() and (n_firm[:, 1] > 0).tolist() == [True, False, False, True]
