import shutil
from types import SimpleNamespace

import pytest
from hypothesis import settings

import seegmap
from seegmap.cli.main import main
from seegmap.simulate.scans import write_demo_scans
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
def registered(tmp_path_factory):
    """The demo patient's two MRIs, registered with a drafted cavity. Tests must not change these."""
    pytest.importorskip("picsl_greedy", reason="the extra `mri` is not installed")
    folder = tmp_path_factory.mktemp("registered")
    write_demo_scans(folder)
    result = seegmap.register_images(
        folder / "T1w.nii.gz", folder / "T1w_electrodes.tsv", post=folder / "post_T1w.nii.gz"
    )
    out = seegmap.save_result(result, folder / "registration", report=False)
    return SimpleNamespace(input=folder, result=result, out=out)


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
