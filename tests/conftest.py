import os
import pickle
import shutil
from types import SimpleNamespace

import pytest
from hypothesis import settings

import seegmap
from seegmap.cli.main import main
from seegmap.dataset.jobs import locked
from seegmap.io.template import load_template
from seegmap.simulate.files import write_edf, write_electrodes
from seegmap.simulate.scans import write_demo_scans
from seegmap.space.registration_volumes import Volume
from tests.support import Patient

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The simulated patient's clean files, and their map. Tests must not change these."""
    folder = tmp_path_factory.mktemp("clean")
    patient = Patient()
    edf, electrodes = patient.edf(folder / "seizure.edf"), patient.electrodes(folder / "electrodes.tsv")
    result = seegmap.map_seizures(edf, electrodes)
    out = seegmap.save_result(result, folder / "map", report=False)
    return SimpleNamespace(patient=patient, edf=edf, electrodes=electrodes, result=result, out=out)


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """Return a function that calls `make(folder)` in only one of xdist's workers, and gives all its value."""
    base = tmp_path_factory.getbasetemp()
    common = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def once(name, make):
        home = common / f"once-{name}"
        with locked(home):
            if not (home / "value.pickle").exists():
                folder = tmp_path_factory.mktemp(name)
                (folder / "value.pickle").write_bytes(pickle.dumps(make(folder)))
                # In one step, since a system without locks may have another worker reading.
                (folder / "value.pickle").replace(home / "value.pickle")
        return pickle.loads((home / "value.pickle").read_bytes())

    return once


@pytest.fixture(scope="session")
def registered(made_once):
    """The demo patient's two MRIs, registered with a drafted cavity. Tests must not change these."""
    pytest.importorskip("picsl_greedy", reason="the extra `mri` is not installed")

    def register(folder):
        write_demo_scans(folder)
        result = seegmap.register_images(
            folder / "T1w.nii.gz", folder / "T1w_electrodes.tsv", post=folder / "post_T1w.nii.gz"
        )
        out = seegmap.save_result(result, folder / "registration", report=False)
        return SimpleNamespace(input=folder, result=result, out=out)

    return made_once("registered", register)


@pytest.fixture
def fits(registered, monkeypatch):
    """Give `register` the fit that the engine found for the MRIs of `registered`, and list the calls."""
    calls = []

    def find_transforms(scans, names, mask, checks):
        calls.append(names)
        checks.rows += registered.result.summary["checks"]
        return registered.result.transforms

    monkeypatch.setattr("seegmap.methods.register.run.find_transforms", find_transforms)
    return calls


@pytest.fixture
def coarse_fits(registered, fits, monkeypatch):
    """The same as `fits`, with images in MNI space on 2 mm voxels, which are an eighth of the work."""
    monkeypatch.setitem(registered.result.transforms.grids, "mni", Volume(*load_template(2)).grid)
    return fits


@pytest.fixture
def small_demo(monkeypatch):
    """Give `seegmap demo` eight contacts and no MRIs, for tests of where its files go."""

    def write_patient(folder, seed):
        patient, rows = Patient(seed, seconds=75), slice(12, 20)
        names, marks = patient.names[rows], [(patient.onset, "seizure onset")]
        seizures = [
            write_edf(folder / f"seizure{number}.edf", data, patient.sfreq, names, marks)
            for number, data in enumerate((patient.data[rows], Patient(seed + 1, seconds=75).data[rows]), 1)
        ]
        return seizures, write_electrodes(folder / "electrodes.tsv", names, patient.positions[rows])

    monkeypatch.setattr("seegmap.cli.demo.write_demo_patient", write_patient)
    monkeypatch.setattr("seegmap.cli.demo.write_demo_scans", lambda folder, seed: None)


@pytest.fixture
def cli(capsys):
    """Run a command, check its exit status, and return what it printed."""

    def run(*words, status=0):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed

    return run


@pytest.fixture(scope="module")
def browser():
    names = ["chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("no Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=path, args=flags)
