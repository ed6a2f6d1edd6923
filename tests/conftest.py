from types import SimpleNamespace

import pytest
from hypothesis import settings

import seegmap
from seegmap.cli.main import main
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
