"""The viewer's traces: what is kept against the recording, and the panel in a browser."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import seegmap
from seegmap.io.results.write_folder import writing
from seegmap.report.viewer.traces import pack_traces
from seegmap.results.traces import traces_of
from seegmap.save import write_result
from tests.browser import expose
from tests.support import Patient

SFREQ, MARK, BAD = 1024.0, 66.0, (55.0, 56.0)  # the seizure starts 4 s before its mark


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    patient = Patient(seconds=80, sfreq=SFREQ)
    time = np.arange(patient.data.shape[1]) / SFREQ
    # The last contact has huge slow waves, a tiny fast rhythm, and a tone that would alias to 76 Hz.
    waves = [size * np.sin(2 * np.pi * hertz * time) for size, hertz in [(3000, 1), (2, 90), (50, 180)]]
    patient.data[-1] += sum(waves)
    raw = patient.raw([(MARK, 0, "seizure onset"), (BAD[0], BAD[1] - BAD[0], "BAD_segment")])
    result = seegmap.map_seizures(raw, "none", latencies=(0, 8, 4), line_freq=0, keep_mark=True)
    return patient, result, seegmap.save_result(result, tmp_path_factory.mktemp("traces") / "map")


def in_band(data, sfreq):
    return signal.sosfiltfilt(signal.butter(4, (65, 95), "band", fs=sfreq, output="sos"), data)


def test_the_saved_traces_are_the_recording_with_the_band_intact(case):
    patient, _, out = case
    kept = traces_of(seegmap.read_result(out))[0]
    data, times = kept.microvolts(), MARK + kept.start + np.arange(kept.length) / kept.sfreq
    assert (kept.sfreq, kept.start) == (256, -15) and kept.early == pytest.approx(-4, abs=0.6)
    assert (np.isnan(data) == ((times >= BAD[0]) & (times < BAD[1]))).all()
    first, second = np.array([[patient.names.index(c) for c in name.split("-")] for name in kept.names]).T
    low_pass = signal.firwin(801, 116, fs=SFREQ)[None]
    truth = signal.fftconvolve(patient.data[first] - patient.data[second], low_pass, "same")
    truth, data = truth[:, np.rint(times[times > 57] * SFREQ).astype(int)], data[:, times > 57]
    promised = signal.fftconvolve(data - truth, signal.firwin(201, 102, fs=256)[None], "valid")
    assert (np.sqrt(np.mean(promised**2, axis=1)) < 0.05 * truth.std(axis=1)).all()
    error, band = (in_band(each, 256)[:, 256:-256].std(axis=1) for each in (data - truth, truth))
    assert (error < 0.1 * band).all()


def test_traces_are_blank_where_the_signal_is_missing_or_marked():
    patient = Patient()
    patient.data[3, 50 * 256 : 51 * 256] = np.nan
    patient.data[:, 53 * 256 : 55 * 256] = 0
    raw = patient.raw()
    raw.annotations.append(48, 1, "BAD_artefact", ch_names=[[patient.names[5]]])
    result = seegmap.map_seizures(raw, "none", montage="none", line_freq=0, latencies=(0, 0, 2))
    data, source = traces_of(result)[0].microvolts(), patient.data[:, 47 * 256 : 72 * 256]
    blank = [np.flatnonzero(np.isnan(data[:, int((t - 47) * 256)])).tolist() for t in (47, 48.5, 50.5, 54)]
    assert blank == [[], [5], [3], list(range(len(data)))]
    assert (np.nanmax(abs(data - source), axis=1) < 0.15 * np.nanstd(source, axis=1)).all()


def test_activation_saves_its_traces_only_for_a_page(clean, tmp_path):
    result = seegmap.find_activation(clean.edf, "none", period=(0, 10), line_freq=0)
    for name, wanted in [("with", True), ("without", False)]:
        with writing(tmp_path / name) as folder:
            write_result(result, folder, report=False, traces=wanted)
    assert not traces_of(seegmap.read_result(tmp_path / "without"))
    data = traces_of(seegmap.read_result(tmp_path / "with"))[0].microvolts()
    assert (data - clean.patient.data[:, 47 * 256 : 72 * 256]).std() < 0.05 * data.std()


def test_a_small_budget_cuts_time_and_then_seizures_and_says_so(case):
    result = case[1]
    three = replace(result, seizures=[result] * 3)
    whole = pack_traces([three])
    size = len(json.dumps(whole))
    assert not whole["notes"]
    for share, count, words in [(0.8, 3, "shortened"), (0.5, 2, "first 2 of 3")]:
        packed = pack_traces([three], int(share * size))
        assert len(json.dumps(packed)) <= share * size and words in " ".join(packed["notes"])
        assert [each["start"] <= -8 for each in packed["seizures"]] == [True] * count
    whole, part = result.all_traces.microvolts(), result.all_traces.between(-10.5, 0).microvolts()
    np.testing.assert_array_equal(part, whole[:, int(4.5 * 256) : 15 * 256])


def test_a_folder_without_traces_or_with_damaged_ones_says_so(case, clean, tmp_path):
    assert "no traces" in pack_traces([seegmap.read_result(clean.out)])["notes"][0]
    copy = shutil.copytree(case[2], tmp_path / "copy")
    (copy / "traces.npz").write_bytes((copy / "traces.npz").read_bytes()[:999])
    assert "damaged" in pack_traces([seegmap.read_result(copy)])["notes"][0]


def test_the_panel_filters_draws_and_selects(case):
    browser = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if browser is None:
        pytest.skip("no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    kept, errors = case[1].all_traces, []
    last, clear = len(kept.names) - 1, slice(10 * 256, -4 * 256)
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        tab = playwright.chromium.launch(executable_path=browser, args=flags).new_page()
        tab.on("pageerror", errors.append)
        tab.goto((case[2] / "report.html").as_uri())
        expose(tab, "traces/panel.js", "traces")
        tab.wait_for_selector("#traces[data-drawn]")
        tab.wait_for_selector("#viewer[data-ready]", state="attached")
        assert "Reduced from 1024 to 256" in tab.inner_text("#traces")
        band = [signal.butter(4, f, kind, fs=256, output="sos") for f, kind in [(60, "high"), (100, "low")]]
        for choice, sections in [("band", band), ("5", [signal.butter(2, 5, "high", fs=256, output="sos")])]:
            tab.select_option("#traces [name=filter]", choice)
            shown = np.array(tab.evaluate(f"[...traces.signal({last})]"))
            expected = signal.sosfiltfilt(np.vstack(sections), kept.microvolts()[last, 5 * 256 :])
            np.testing.assert_allclose(shown[clear], expected[5 * 256 : clear.stop], atol=0.01)
            assert np.isnan(shown).sum() == 256

        tab.select_option("#traces [name=filter]", "0")
        tab.select_option("#traces [name=rows]", "8")
        tab.evaluate(
            "name => document.dispatchEvent(new CustomEvent('channel', {detail: {name}}))", kept.names[-1]
        )
        assert tab.evaluate("traces.view.first") == last - 7
        # At 200 microvolts a pixel, the 3000 of the slow wave are 15 pixels from the middle of its row.
        tab.evaluate("Object.assign(traces.view, {start: -8, seconds: 2, microvolts: 66 * 200})")
        drawn = tab.evaluate("""() => {
            const {draw, view, signal} = seegmap.traces, canvas = document.querySelector("#traces canvas");
            draw(canvas, view, signal);
            return [0.125, 0.375].map((share) => {
                const x = 110 + share * (canvas.width - 188);
                const column = canvas.getContext("2d").getImageData(x, 499, 1, 60).data;
                const red = column.filter((_, i) => i % 4 === 0);
                return 30 - red.indexOf(Math.min(...red));
            });
        }""")
        assert drawn == pytest.approx([-15, 15], abs=1.5)  # the contact is its pair's second

        tab.evaluate("document.addEventListener('channel', (event) => { window.told = event.detail.name; })")
        tab.click("#traces canvas", position={"x": 300, "y": 34 + 66 * 2.5})
        assert tab.evaluate("window.told") == kept.names[last - 5]
    assert not errors
