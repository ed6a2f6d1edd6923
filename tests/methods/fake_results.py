"""Results written out by hand, so that a cohort's arithmetic can be tested without analysing anybody."""

from dataclasses import dataclass, field
from pathlib import Path

from seegmap.io.results.result_tables import as_saved
from seegmap.results.cohort import Member
from seegmap.results.result_folder import ResultFolder


@dataclass(frozen=True, repr=False)
class FakeFolder(ResultFolder):
    own: dict = field(default_factory=dict)

    def table(self, name="channels"):
        return as_saved(self.own[name])

    def digest(self, name):
        return id(self)


def member(patient, command="map", facts=None, tables=None, **summary):
    """Return a patient's result in MNI space. Keywords are entries of its summary.json."""
    tables = {"clusters": {"borrowed": []}} | (tables or {})
    usual = {
        "command": command,
        "files": [f"{name}.tsv" for name in tables],
        "settings": {"voxel_size": 4},
        "inputs": [{"command": "map"}],
        "space": {"name": "MNI152", "is_mni": True, "names_regions": True},
        "warnings": [],
    }
    return Member(patient, FakeFolder(Path(command), usual | summary, own=tables), facts or {})


def warned(notes):
    """Return each warning's text and code."""
    return [(str(each), each.code) for each in notes.warnings]
