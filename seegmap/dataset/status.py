"""How each patient fared: a status.json for each, and status.tsv for all."""

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from seegmap.dataset.jobs import locked
from seegmap.dataset.owned import read_object, replace_file
from seegmap.errors import SeegmapError
from seegmap.io.results.result_tables import Table, from_rows, write_tsv
from seegmap.io.results.write_folder import write_json

_FILE = "status.json"
_TABLE = "status.tsv"
_COLUMNS = ["participant_id", "status", "results", "n_warnings", "message"]
_SAVED = ("patient", *_COLUMNS[1:])


@dataclass(frozen=True)
class Status:
    """How a patient fared: "done", "skipped" or "failed".

    The rest is not saved: `worked` says whether anything had to be made, `doubtful` whether a seizure may
    have been passed over, and `for_terminal` is the message for the terminal, which may quote annotations.
    """

    patient: str
    status: str
    results: tuple[str, ...] = ()
    n_warnings: int = 0
    message: str = ""
    worked: bool = True
    doubtful: bool = False
    for_terminal: str = ""

    def save(self, out: Path) -> None:
        """Write the patient's status.json, which is the same however many runs it took."""
        content = {key: value for key, value in asdict(self).items() if key in _SAVED}
        with locked(out / self.patient):
            replace_file(out / self.patient / _FILE, lambda path: write_json(path, content))


def _saved(out: Path, patient: str) -> dict[str, Any]:
    """Return a patient's status.json if the app wrote it for that patient, else nothing."""
    status = read_object(out / patient / _FILE)
    return status if set(status) == set(_SAVED) and status["patient"] == patient else {}


def refuse_foreign_statuses(out: Path, patients: list[str]) -> None:
    """Refuse to start if another's file lies where a status goes."""
    foreign = []
    for name in patients:
        path = out / name / _FILE
        if os.path.lexists(path) and not _saved(out, name):
            foreign.append(path)
    if os.path.lexists(out / _TABLE) and not _has_our_header(out / _TABLE):
        foreign.append(out / _TABLE)
    if foreign:
        raise SeegmapError(
            f"{foreign[0]}: not as seegmap wrote it, so it is not replaced. Move it, or give another OUT_DIR."
        )


def _has_our_header(table: Path) -> bool:
    return table.is_file() and table.read_bytes().splitlines()[:1] == ["\t".join(_COLUMNS).encode()]


def status_table(out: Path, patients: list[str]) -> Table:
    """Return some patients' rows of status.tsv."""
    rows = []
    for name in patients:
        row = _saved(out, name) or {"status": "not run"}
        if "results" in row:
            row["results"] = ",".join(row["results"])
        rows.append(row | {"participant_id": name})
    return from_rows(rows, _COLUMNS)


def every_status(out: Path) -> Table:
    """Return the rows of all patients who have been run, by whichever process."""
    return status_table(out, [path.name for path in sorted(out.glob("sub-*")) if _saved(out, path.name)])


def gather_statuses(out: Path) -> None:
    """Rewrite status.tsv from every patient's own file, so that separate processes can share it."""
    with locked(out):
        replace_file(out / _TABLE, lambda draft: write_tsv(draft, every_status(out)))
