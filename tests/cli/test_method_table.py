"""A new method is a folder, a command, a report and one row: done here to a copy of the package."""

import json
import shutil
import subprocess
import sys

import numpy as np

from seegmap.methods.table import METHODS
from tests.support import ROOT, Patient, column, rows

ROW = """
    Method("toy", "each contact's number", Takes.RECORDINGS, "run:count", "run:ToySettings", compared=True),
"""
FILES = {
    "methods/toy/__init__.py": "",
    "methods/toy/run.py": """
from dataclasses import dataclass
import numpy as np
from seegmap.notes import Notes
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.open_recordings import one_space, open_recordings
from seegmap.results.channel_result import ChannelResult
from seegmap.results.image_settings import ImageSettings

@dataclass(frozen=True, kw_only=True)
class ToySettings(ImageSettings):
    gain: float = 1.0

class ToyResult(ChannelResult):
    command = "toy"

def count(recordings, electrodes, settings, **options):
    sources = open_recordings(recordings, electrodes, InputOptions(**options))
    contacts = sources[0].contacts
    return ToyResult(
        settings=settings, names=contacts.names, positions=contacts.positions, space=one_space(sources),
        measures={"toy": settings.gain * np.arange(len(contacts.names))}, overlays=("toy",), scored=("toy",),
        inputs=[{"recording": each.recording.name, "montage": "none"} for each in sources], notes=Notes(),
    )
""",
    "methods/toy/findings.py": """
def toy_findings(result):
    return [f"Toyed with {len(result.inputs)} recordings."]
""",
    "cli/toy.py": """
from seegmap.cli import flags
from seegmap.cli.output import finish
from seegmap.methods.toy.run import ToySettings, count

def add_arguments(parser):
    flags.add_inputs(parser, montage="none")
    flags.add_output(parser)

def run(args):
    finish(count(args.recordings, args.electrodes, ToySettings(), **flags.input_options(args)), args)
""",
    "report/methods/toy.py": """
TITLE = "Toy"

def fill(page, result):
    page.table("Channels", result.channels)

def methods(result):
    return ["The contacts were numbered."]
""",
}
RUN = (
    "import json, sys; from seegmap.cli.main import main; "
    "sys.exit(any(main(words) for words in json.loads(sys.argv[1])))"
)


def python(folder, *words):
    done = subprocess.run([sys.executable, "-c", *words], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_one_row_gives_a_method_its_command_its_step_its_report_and_its_comparison(tmp_path):
    package = shutil.copytree(ROOT / "seegmap", tmp_path / "seegmap")
    (package / "methods" / "toy").mkdir()
    for name, text in FILES.items():
        (package / name).write_text(text)
    table = package / "methods" / "table.py"
    table.write_text(table.read_text("utf-8").replace("_ROWS = (\n", "_ROWS = (" + ROW), "utf-8")

    patient, ieeg = Patient(seconds=10, onset=5, seizure=False), tmp_path / "bids" / "sub-01" / "ieeg"
    ieeg.mkdir(parents=True)
    seizure = patient.edf(ieeg / "sub-01_task-a_ieeg.edf")
    patient.edf(ieeg / "sub-01_task-b_ieeg.edf", marks=[])
    patient.electrodes(ieeg / "sub-01_space-MNI152Lin_electrodes.tsv")
    zone = [f"{name}\t{int(name in patient.names[-3:])}" for name in patient.names]
    (tmp_path / "labels.tsv").write_text("\n".join(["name\tsoz", *zone]))
    (tmp_path / "s.toml").write_text('labels = "labels.tsv"\n[toy]\ngain = 3\n')

    steps = ["--steps", "toy", "compare", "--config", "s.toml", "--voxel-size", "6"]
    commands = [["toy", str(seizure), "--out", "one"], ["bids", "bids", "all", "participant", *steps]]
    assert "Toyed with 1 recordings." in python(tmp_path, RUN, json.dumps(commands))

    assert "The contacts were numbered." in (tmp_path / "one" / "report.html").read_text("utf-8")
    made = tmp_path / "all" / "sub-01"
    assert rows(tmp_path / "all" / "status.tsv")[0]["results"] == "compare-toy,toy"
    assert "Toyed with 2 recordings." in (made / "toy" / "sub-01_report.html").read_text("utf-8")
    assert json.loads((made / "toy" / "sub-01_summary.json").read_text())["settings"]["voxel_size"] == 6
    np.testing.assert_array_equal(
        column(made / "toy" / "sub-01_channels.tsv", "toy"), 3 * np.arange(len(zone))
    )
    assert (made / "toy" / "sub-01_desc-toy_map.nii.gz").is_file()
    assert "/sub-*/**/toy" in (tmp_path / "all" / ".bidsignore").read_text().split()


def test_every_row_names_code_that_exists():
    for method in METHODS.values():
        assert callable(method.load_function()) and (method.settings is None or method.load_settings()())


def test_the_table_and_the_command_line_import_no_method_and_no_heavy_library():
    loaded = python(ROOT, "import sys, seegmap.cli.main; print(*sys.modules)").split()
    assert [name for name in loaded if name.startswith("seegmap.methods.")] == ["seegmap.methods.table"]
    assert not {"numpy", "tqdm", "pandas"} & set(loaded)
