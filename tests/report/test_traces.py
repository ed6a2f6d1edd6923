"""The viewer's traces: what is kept against the recording, and the panel in a browser."""

import json
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage, signal

import seegmap
from seegmap.io.results.write_folder import writing
from seegmap.methods.onset_traces import at_half_rate
from seegmap.report.viewer.traces import pack_traces
from seegmap.results.traces import encode, traces_of
from seegmap.save import write_result
from seegmap.simulate.artefacts import add_loose_contact
from tests.browser import expose, opened
from tests.support import Patient

SFREQ, MARK, BAD = 1024.0, 66.0, (55.0, 56.0)  # the seizure starts 4 s before its mark


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    patient = Patient(seconds=80, sfreq=SFREQ)
    time = np.arange(patient.data.shape[1]) / SFREQ
    # The last contact has huge slow waves, a tiny fast rhythm, and a tone that would alias to 132 Hz.
    waves = [size * np.sin(2 * np.pi * hertz * time) for size, hertz in [(3000, 1), (2, 90), (50, 380)]]
    patient.data[-1] += sum(waves)
    raw = patient.raw([(MARK, 0, "seizure onset"), (BAD[0], BAD[1] - BAD[0], "BAD_segment")])
    result = seegmap.map_seizures(raw, "none", latencies=(0, 8, 4), line_freq=0, keep_mark=True)
    return patient, result, seegmap.save_result(result, tmp_path_factory.mktemp("traces") / "map")


def in_band(data, hertz):
    return signal.sosfiltfilt(signal.butter(4, hertz, "band", fs=512, output="sos"), data)


def test_the_saved_traces_are_the_recording_with_the_band_intact(case):
    patient, _, out = case
    kept = traces_of(seegmap.read_result(out))[0]
    data, times = kept.microvolts(), MARK + kept.start + np.arange(kept.length) / kept.sfreq
    assert (kept.sfreq, kept.start, kept.baseline) == (512, -60, [[-60, -20]])
    assert kept.early == pytest.approx(-4, abs=0.6)
    assert (np.isnan(data) == ((times >= BAD[0]) & (times < BAD[1]))).all()
    first, second = np.array([[patient.names.index(c) for c in name.split("-")] for name in kept.names]).T
    low_pass = signal.firwin(801, 232, fs=SFREQ)[None]
    truth = signal.fftconvolve(patient.data[first] - patient.data[second], low_pass, "same")
    truth, data = truth[:, np.rint(times[times > 57] * SFREQ).astype(int)], data[:, times > 57]
    promised = signal.fftconvolve(data - truth, signal.firwin(401, 204, fs=512)[None], "valid")
    assert (np.sqrt(np.mean(promised**2, axis=1)) < 0.05 * truth.std(axis=1)).all()
    for hertz in [(65, 95), (150, 200)]:
        error, band = (in_band(each, hertz)[:, 512:-512].std(axis=1) for each in (data - truth, truth))
        assert (error < 0.1 * band).all()


def test_traces_are_blank_where_the_signal_is_missing_or_marked():
    patient = Patient()
    patient.data[3, 50 * 256 : 51 * 256] = np.nan
    patient.data[:, 53 * 256 : 55 * 256] = 0
    raw = patient.raw()
    raw.annotations.append(48, 1, "BAD_artefact", ch_names=[[patient.names[5]]])
    result = seegmap.map_seizures(raw, "none", montage="none", line_freq=0, latencies=(0, 0, 2))
    kept = traces_of(result)[0].between(-15, 10)
    data, source = kept.microvolts(), patient.data[:, 47 * 256 : 72 * 256]
    # A contact's bad period is named on the pairs that have it too.
    marked = {name for *period, name in kept.artefacts if period == ["marked bad", -14, -13]}
    assert marked == {"LA6", "LA5-LA6", "LA6-LA7"}
    blank = [np.flatnonzero(np.isnan(data[:, int((t - 47) * 256)])).tolist() for t in (47, 48.5, 50.5, 54)]
    assert blank == [[], [5], [3], list(range(len(data)))]
    assert (np.nanmax(abs(data - source), axis=1) < 0.15 * np.nanstd(source, axis=1)).all()


def test_the_traces_name_a_loose_contact_and_keep_a_moved_mark():
    patient = Patient()
    add_loose_contact(np.random.default_rng(0), patient.data[30], 256, (53, 59))
    raw = patient.raw([(66, 0, "seizure onset")])
    kept = seegmap.map_seizures(raw, "none", line_freq=0, latencies=(0, 0, 2)).all_traces
    assert kept.onset == pytest.approx(62, abs=0.6) and kept.onset + kept.mark == pytest.approx(66)
    loose = {name for kind, a, b, name in kept.artefacts if kind == "loose contact" and a < -8 and b > -4}
    assert loose == {name for name in kept.names if patient.names[30] in name.split("-")}


def test_activation_saves_its_traces_only_for_a_page(clean, tmp_path):
    result = seegmap.find_activation(clean.edf, "none", period=(0, 10), line_freq=0)
    for name, wanted in [("with", True), ("without", False)]:
        with writing(tmp_path / name) as folder:
            write_result(result, folder, report=False, traces=wanted)
    assert not traces_of(seegmap.read_result(tmp_path / "without"))
    data = traces_of(seegmap.read_result(tmp_path / "with"))[0].between(-15, 10).microvolts()
    assert (data - clean.patient.data[:, 47 * 256 : 72 * 256]).std() < 0.05 * data.std()


@pytest.mark.parametrize("apart", ["far", "other file"])
def test_a_baseline_that_lies_apart_is_kept_too(apart, tmp_path):
    patient, quiet = Patient(), Patient(seizure=False)
    quiet.data = quiet.data[:, 10 * 256 : 40 * 256]
    options = {"baseline": (-60, -45)}
    if apart == "other file":
        options = {"baseline": (2, 17), "baseline_file": quiet.raw([])}
    result = seegmap.map_seizures(
        patient.raw(), "none", montage="none", line_freq=0, latencies=(0, 0, 2), **options
    )
    with writing(tmp_path / "out") as folder:
        write_result(result, folder, report=False, traces=True)
    kept = traces_of(seegmap.read_result(tmp_path / "out"))[0]
    source = (patient if apart == "far" else quiet).data[:, 2 * 256 : 17 * 256]
    assert kept.start == -15 and kept.rest.is_other_file == (apart == "other file")
    assert (kept.rest.microvolts() - source).std() < 0.05 * source.std()


def test_a_small_budget_cuts_time_then_rate_then_seizures_and_says_so(case):
    result = case[1]
    three = replace(result, seizures=[result] * 3)
    whole = pack_traces([three])
    size = len(json.dumps(whole))
    assert not whole["notes"]
    for share, count, words in [(0.6, 3, "shortened"), (0.2, 3, "above 104 Hz"), (0.125, 2, "first 2 of 3")]:
        packed = pack_traces([three], int(share * size))
        assert len(json.dumps(packed)) <= share * size and words in " ".join(packed["notes"])
        assert len(packed["seizures"]) == count
        for each in packed["seizures"]:
            assert (
                each["start"] <= each["early"] - 2.99 and each["start"] + each["length"] / each["sfreq"] >= 7
            )
            assert (
                each["rest"]["start"] <= -26
                and each["rest"]["start"] + each["rest"]["length"] / each["sfreq"] >= -20
            )
    whole, part = result.all_traces.microvolts(), result.all_traces.between(-10.5, 0).microvolts()
    np.testing.assert_array_equal(part, whole[:, int(49.5 * 512) : 60 * 512])


def test_half_the_rate_keeps_the_band(case):
    kept = case[1].all_traces.between(-8, 0)
    whole, restored = kept.microvolts(), signal.resample(at_half_rate(kept).microvolts(), kept.length, axis=1)
    error, band = (in_band(each, (65, 95))[:, 512:-512].std(axis=1) for each in (restored - whole, whole))
    assert (error < 0.1 * band).all()
    assert at_half_rate(replace(kept, band=(60, 150))).sfreq == 512


def test_the_traces_of_an_earlier_release_still_open(case, tmp_path):
    copy = shutil.copytree(case[2], tmp_path / "copy")
    about = {"recording": "a.edf", "onset": 9, "montage": "bipolar", "mains": None, "band": [60, 100]}
    about |= {"recorded_sfreq": 256, "sfreq": 256, "start": -1, "early": None}
    about |= {"names": ["A1-A2"], "length": 3, "steps": [0.5], "blanks": [[]]}
    parts = {"0": encode(np.array([[2, 4, -6]])), "about": json.dumps({"0": about}).encode()}
    np.savez(copy / "traces.npz", **{key: np.frombuffer(part, np.uint8) for key, part in parts.items()})
    assert traces_of(seegmap.read_result(copy))[0].microvolts().tolist() == [[1, 2, -3]]
    assert pack_traces([seegmap.read_result(copy)])["seizures"][0]["baseline"] == []


def test_a_folder_without_traces_or_with_damaged_ones_says_so(case, clean, tmp_path):
    assert "no traces" in pack_traces([seegmap.read_result(clean.out)])["notes"][0]
    copy = shutil.copytree(case[2], tmp_path / "copy")
    (copy / "traces.npz").write_bytes((copy / "traces.npz").read_bytes()[:999])
    assert "damaged" in pack_traces([seegmap.read_result(copy)])["notes"][0]


@pytest.fixture(scope="module")
def tab(browser, case):
    for tab in opened(browser, case[2]):
        tab.wait_for_selector("#spectrum[data-drawn]")
        for name in ("view", "signal", "change", "paintNow"):
            expose(tab, "traces/view.js", name)
        expose(tab, "spectrum/chart.js", "currentChart")
        expose(tab, "review/state.js", "rows")
        yield tab


def numbers(tab, expression):
    """Return a large array, which travels much faster as text."""
    return np.array(json.loads(tab.evaluate(f"JSON.stringify({expression})")), float)


def choose(tab, name):
    tab.evaluate("name => document.dispatchEvent(new CustomEvent('channel', {detail: {name}}))", name)


def point(tab, time, place=0):
    """Return where on the screen a time is, in the row at a place."""
    canvas = tab.locator("#trace-canvas")
    canvas.scroll_into_view_if_needed()
    box, (start, seconds, rows) = canvas.bounding_box(), tab.evaluate("[view.start, view.seconds, view.rows]")
    x = box["x"] + 92 + (time - start) / seconds * (box["width"] - 148)
    return x, box["y"] + 21 + (place + 0.5) / rows * (box["height"] - 40)


def drag(tab, start, stop):
    tab.mouse.move(*point(tab, start))
    tab.mouse.down()
    tab.mouse.move(*point(tab, stop), steps=2)
    tab.mouse.up()


def test_the_panel_opens_at_the_start_with_the_channels_in_joining_order(tab, case):
    result, kept = case[1], case[1].all_traces
    leaders = result.summary["start"]["channels"]
    shown = tab.evaluate("view.channels.slice(view.first, view.first + view.rows).map((each) => each.name)")
    assert tab.evaluate("view.selected[0].name") in leaders and set(leaders) <= set(shown)
    assert tab.evaluate("view.start") < kept.early - 2
    assert "Reduced from 1024 to 512" in tab.text_content("#traces")

    start_of = dict(zip(result.names, np.nan_to_num(result.channels["start"], nan=1e9), strict=True))
    order = tab.eval_on_selector_all("#joining button", "rows => rows.map((row) => row.name)")
    assert [start_of[name] for name in order] == sorted(start_of.values())
    tab.click(f"#joining [name={order[-1]}]")
    tab.wait_for_selector(f"#spectrum[data-drawn={order[-1]}]")


def test_the_time_frequency_values_are_mnes(tab, case):
    from mne.time_frequency import tfr_array_morlet

    patient, name = case[0], case[1].all_traces.leaders[0]
    choose(tab, name)
    frequencies = np.array(tab.evaluate("currentChart().frequencies"))
    shown = numbers(tab, "currentChart().rows.map((row) => [...row])")
    assert frequencies[-1] == pytest.approx(200)

    first, second = (patient.data[patient.names.index(contact)] for contact in name.split("-"))
    pair = (first - second).astype(float)[None, None]
    power = tfr_array_morlet(pair, SFREQ, frequencies, 5 + frequencies / 13, zero_mean=True, output="power")
    times = -60 + 0.05 * np.arange(shown.shape[1])
    smooth = ndimage.uniform_filter1d(power[0, 0], round(0.4 * SFREQ) + 1)
    expected = 10 * np.log10(smooth[:, np.rint((MARK + times) * SFREQ).astype(int)])
    resting = np.where(np.isfinite(shown) & (times < -20), expected, np.nan)
    expected -= np.nanmean(resting, axis=1, keepdims=True)

    error = np.abs(shown - expected)
    assert np.isfinite(shown[:, (times > -8) & (times < 8)]).all() and np.nanmax(shown) > 10
    assert np.nanmedian(error) < 0.1 and np.nanquantile(error, 0.99) < 0.6


def test_the_panel_filters_draws_and_selects(tab, case):
    kept = case[1].all_traces
    last, clear = len(kept.names) - 1, slice(55 * 512, -4 * 512)
    tab.evaluate("change({first: 0})")
    choose(tab, kept.names[last])
    rows = tab.evaluate("view.rows")
    assert tab.evaluate("view.first") == last + 1 - rows

    band = [signal.butter(4, f, kind, fs=512, output="sos") for f, kind in [(60, "high"), (100, "low")]]
    for choice, sections in [("band", band), ("5", [signal.butter(2, 5, "high", fs=512, output="sos")])]:
        tab.select_option("#traces [name=filter]", choice)
        shown = numbers(tab, "[...signal(view.selected[0])]")
        expected = signal.sosfiltfilt(np.vstack(sections), kept.microvolts()[last, 50 * 512 :])
        np.testing.assert_allclose(shown[clear], expected[5 * 512 : clear.stop], atol=0.01)
        assert np.isnan(shown).sum() == 512

    # The slow wave of 3000 microvolts is drawn 0.3 of a row from the middle of the last row.
    tab.select_option("#traces [name=filter]", "0")
    heights = """(polarity) => {
        change({start: -8, seconds: 2, microvolts: 10000, polarity});
        paintNow();
        const canvas = document.querySelector("#trace-canvas"), pitch = (canvas.height - 40) / view.rows;
        return [0.115, 0.365].map((share) => {
            const x = 92 + share * (canvas.width - 148), top = canvas.height - 19 - pitch;
            const column = canvas.getContext("2d").getImageData(x, top, 1, pitch).data;
            const red = column.filter((_, i) => i % 4 === 0);
            return 0.5 - red.indexOf(Math.min(...red)) / pitch;
        });
    }"""
    assert tab.evaluate(heights, -1) == pytest.approx([0.3, -0.3], abs=0.1)
    assert tab.evaluate(heights, 1) == pytest.approx([-0.3, 0.3], abs=0.1)  # the contact is its pair's second

    tab.mouse.click(*point(tab, -7, rows - 3))
    tab.wait_for_selector(f"#spectrum[data-drawn={kept.names[last - 2]}]")
    assert tab.inner_text("#trace-readout") == "−7.00 s from onset, 59.00 s in the file"


def test_the_referential_montage_is_the_recordings_contacts(tab, case):
    patient = case[0]
    tab.select_option("#traces [name=montage]", "derived")
    assert tab.evaluate("view.channels.map((each) => each.name)") == list(patient.names)
    for row in (0, 11, 17):
        shown = tab.evaluate(f"[...view.timeline.samples(view.channels[{row}]).slice(512, 1536)]")
        truth = signal.fftconvolve(patient.data[row], signal.firwin(801, 232, fs=SFREQ), "same")
        truth = truth[7 * 1024 : 9 * 1024 : 2]
        promised = signal.fftconvolve(shown - truth, signal.firwin(401, 204, fs=512), "valid")
        # Each pair between a contact and the middle of its electrode adds its rounding.
        assert np.sqrt(np.mean(promised**2)) < 0.1 * truth.std()
    tab.select_option("#traces [name=montage]", "analysed")


def test_the_reader_corrects_by_mouse(tab, case):
    name = case[1].all_traces.leaders[0]
    row = {"recording": "x", "index": 0, "onset": None, "baseline": None, "bad": [], "use": True}
    tab.evaluate("row => { rows.length || rows.push(row); change({start: -30, seconds: 35}); }", row)
    choose(tab, name)
    tab.click("#set-onset")
    tab.mouse.click(*point(tab, -4))
    assert tab.evaluate("rows[0].onset") == pytest.approx(MARK - 4, abs=0.1)
    drag(tab, -4, -6)
    tab.click("#set-baseline")
    drag(tab, -15, -25)
    tab.click("#mark-bad")
    tab.click("#leave-out")
    made = tab.evaluate("rows[0]")
    assert [made["onset"], *made["baseline"]] == pytest.approx([MARK - 6, MARK - 25, MARK - 15], abs=0.1)
    assert (made["bad"], made["use"]) == ([name], False)

    # The chart is now measured against the reader's baseline, where it averages zero.
    assert tab.inner_text("#spectrum-title") == f"{name} against your baseline"
    assert np.mean(tab.evaluate("[...currentChart().rows[5].slice(700, 900)]")) == pytest.approx(0, abs=0.1)
    tab.click("#mark-bad")
    assert tab.evaluate("rows[0].bad") == []


@pytest.mark.parametrize("chart", ["traces", "spectrum", "joining"])
def test_each_chart_saves_for_a_paper(tab, chart):
    def saved(kind):
        with tab.expect_download() as download:
            tab.dispatch_event(f"#save-{chart}-{kind}", "click")
        return download.value.path()

    with Image.open(saved("png")) as image:
        assert image.width >= 2126 and image.info["dpi"][0] >= 300
        assert np.asarray(image.convert("L"))[:, image.width // 2 :].std() > 10
    assert tab.evaluate("view.selected[0].name") in "".join(
        ElementTree.parse(saved("svg")).getroot().itertext()
    )
