"""The files that make OUT_DIR a BIDS derivative."""

import os
from pathlib import Path

from seegmap.dataset.jobs import locked
from seegmap.dataset.owned import PAGE, read_object, replace_file
from seegmap.errors import SeegmapError
from seegmap.io.results.write_folder import write_json
from seegmap.methods.table import STEPS, Takes
from seegmap.notes import log
from seegmap.version import __version__

_DESCRIPTION = {"Name": "seegmap", "BIDSVersion": "1.9.0", "DatasetType": "derivative"}
_README = """\
Results of seegmap, which maps where seizures start from intracranial EEG.
It is research software, not a medical device.

index.html, unless reports were turned off, links to each patient's page.
status.tsv says how each patient fared and which recordings were passed over.
Each result folder has a summary.json with its settings, inputs and warnings.
BIDS does not specify such results, so .bidsignore lists them.
"""
# A step with several results names each after its source, as in compare-map.
_FOLDERS = [
    f"{step}-*" if method.takes in (Takes.RESULT, Takes.SEIZURE_FREE) else step
    for step, method in STEPS.items()
]
_IGNORED = ["/status.tsv", "/group", "/group-biomarkers", "/sub-*/status.json"]
_IGNORED += [f"/sub-*/**/{name}" for name in _FOLDERS]
_PAGES = ["/index.html", f"/sub-*/**/{PAGE}"]
_IGNORED += _PAGES


def describe(out: Path) -> None:
    """Write dataset_description.json, README and .bidsignore. One that the user wrote or changed stays."""
    with locked(out):
        _write_description(out)  # first, since it refuses another data set's folder
        if not any(out.glob("[Rr][Ee][Aa][Dd][Mm][Ee]*")):
            replace_file(out / "README", lambda draft: draft.write_text(_README, "utf-8"))
        _write_bidsignore(out / ".bidsignore")


def _write_description(out: Path) -> None:
    path = out / "dataset_description.json"
    if os.path.lexists(path):
        found = read_object(path)
        listed = found.pop("GeneratedBy", None)
        makers = [each for each in listed if isinstance(each, dict)] if isinstance(listed, list) else []
        if "seegmap" not in [each.get("Name") for each in makers]:
            raise SeegmapError(f"{out} holds another data set. Give an empty folder as OUT_DIR.")
        is_untouched = found == _DESCRIPTION and [set(each) for each in makers] == [{"Name", "Version"}]
        if not is_untouched:
            return
    ours = _DESCRIPTION | {"GeneratedBy": [{"Name": "seegmap", "Version": __version__}]}
    replace_file(path, lambda draft: write_json(draft, ours))


def _write_bidsignore(path: Path) -> None:
    if not os.path.lexists(path) or _is_outdated(path):
        replace_file(path, lambda draft: draft.write_text("\n".join(_IGNORED) + "\n", "utf-8"))
    listed = path.read_text("utf-8", "replace").split() if path.is_file() else []
    lacking = [line for line in _IGNORED if line not in listed]
    if lacking:
        log.info("%s is left as it is. For bids-validator, add these lines: %s", path, " ".join(lacking))


def _is_outdated(ignore: Path) -> bool:
    """Return whether a .bidsignore is just as the app wrote it before it had pages."""
    if ignore.is_symlink() or not ignore.is_file():
        return False
    return [*ignore.read_text("utf-8", "replace").splitlines(), *_PAGES] == _IGNORED
