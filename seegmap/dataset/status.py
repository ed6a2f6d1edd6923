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

_FILE, _TABLE = "status.json", "status.tsv"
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
    status = read_object(out / patient / _FILE)
    return status if set(status) == set(_SAVED) and status["patient"] == patient else {}


def refuse_foreign_statuses(out: Path, patients: list[str]) -> None:
    """Refuse to start if another's file lies where a status goes."""
    foreign = [
        path for name in patients if os.path.lexists(path := out / name / _FILE) and not _saved(out, name)
    ]
    if os.path.lexists(table := out / _TABLE):
        header = table.read_bytes().splitlines()[:1] if table.is_file() else []
        foreign += [table] * (header != ["\t".join(_COLUMNS).encode()])
    if foreign:
        raise SeegmapError(
            f"{foreign[0]}: not as seegmap wrote it, so it is not replaced. Move it, or give another OUT_DIR."
        )


def status_table(out: Path, patients: list[str]) -> Table:
    """Return some patients' rows of status.tsv."""
    saved = {name: _saved(out, name) or {"status": "not run"} for name in patients}
    rows = [
        row | {"participant_id": name} | ({"results": ",".join(row["results"])} if "results" in row else {})
        for name, row in saved.items()
    ]
    return from_rows(rows, _COLUMNS)


def every_status(out: Path) -> Table:
    """Return the rows of all patients who have been run, by whichever process."""
    return status_table(out, [path.name for path in sorted(out.glob("sub-*")) if _saved(out, path.name)])


def gather_statuses(out: Path) -> None:
    """Rewrite status.tsv from every patient's own file, so that separate processes can share it."""
    with locked(out):
        replace_file(out / _TABLE, lambda draft: write_tsv(draft, every_status(out)))
