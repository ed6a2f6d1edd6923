"""Clinicians' labels of contacts: the onset zone, and what was resected."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.bids import electrode_tables, sidecars
from seegmap.io.electrodes.coordinate_rows import NAME_COLUMNS
from seegmap.io.electrodes.names import clean, match_names, split_pairs
from seegmap.io.inputs import Input, place_in
from seegmap.io.recordings.formats import READERS
from seegmap.io.tables import read_records, to_number
from seegmap.notes import Notes

# "soz" or "resected", to each listed name's 1, 0 or NaN. The name OTHERS holds that of the unlisted ones.
Labels = dict[str, dict[str, float]]
OTHERS = ""

_COLUMNS = {
    "soz": ("soz", "onset_zone", "seizure_onset_zone", "is_soz", "seizure_onset", "ictal_onset_zone"),
    "resected": (
        "resected",
        "resect",
        "resection",
        "rz",
        "ablated",
        "is_resected",
        "resected_zone",
        "resection_zone",
        "ablation",
    ),
}
# What a heading may add to those names, as in "In SOZ?" and "Resected contact (y/n)".
_BEFORE = r"((is|in|was|clinical|contacts?|channels?|electrodes?)_)*"
_AFTER = (
    r"(_(contacts?|channels?|electrodes?|label|soz|y_n|yes_no|yes_or_no|true_false|1_0|0_1|1_yes(_0_no)?))*"
)
_LIKE_LABEL = re.compile(r"soz|onset|r[eé]s[eé][ckqz]|ablat|remov|coagul|epileptogen|(^|_)(ez|rz|ioz)(_|$)")
_NOT = r"(?<!\bno[ _-])(?<!\bnot[ _-])(?<!\bnon[ _-])(?<![a-z])"
_DESCRIBED = {"soz": _NOT + r"soz(?![a-z])", "resected": _NOT + r"(resect|ablat)"}
_YES = {"yes", "y", "true", "x", "oui", "ja"}
_NO = {"no", "n", "false", "non"}


def label_files(recording: Path) -> list[Path]:
    """Return the BIDS sidecars of a recording that can hold labels."""
    return sidecars(recording, "channels.tsv")[-1:] + electrode_tables(recording)[-1:]


def read_labels(paths: Sequence[Input], notes: Notes, required: bool = True) -> Labels:
    """Read tables, BIDS sidecars, or the sidecars of BIDS recordings. A label in any of them counts."""
    labels: Labels = {}
    for path in paths:
        files: Sequence[Input] = [path]
        if isinstance(path, Path) and path.suffix.lower() in READERS:
            files = label_files(path)
        for file in files:
            for kind, values in _read_table(file, notes).items():
                labels[kind] = _merged(kind, labels.get(kind, {}), values, notes)
    if required and not labels:
        raise SeegmapError(
            f"{listing(path.name for path in paths)}: no labels. Give a table with the columns name, and "
            "soz or resected, or a BIDS channels.tsv with those words in status_description."
        )
    return labels


def _merged(kind: str, earlier: dict[str, float], new: dict[str, float], notes: Notes) -> dict[str, float]:
    """Return two tables' labels as one. Yes outranks no, and both outrank a missing value."""
    merged = dict(earlier)
    disputed = []
    for name, value in new.items():
        before = earlier.get(name, np.nan)
        if name != OTHERS and {value, before} == {0, 1}:
            disputed.append(name)
        merged[name] = float(np.fmax(value, before))
    if disputed:
        notes.warn(
            f'The tables disagree on "{kind}" for {listing(disputed)}, which count as marked.',
            Code.LABELS,
            map(clean, disputed),
        )
    return merged


def _read_table(path: Input, notes: Notes) -> Labels:
    records = [record for record in read_records(path, NAME_COLUMNS, notes=notes) if record["name"]]
    cells = _filled_columns(records)
    chosen = {kind: _find_column(kind, cells) for kind in _COLUMNS}
    labels = {}
    for kind, column in chosen.items():
        if column is not None:
            values, unlisted = _column_values(path, records, column)
            labels[kind] = _by_name(path, records, values, unlisted)
        else:
            values = _described_values(records, kind)
            if any(values):
                labels[kind] = _by_name(path, records, values, np.nan)
    unused = {column: each for column, each in cells.items() if column not in chosen.values()}
    _report_unused(path, unused, len(labels) == len(_COLUMNS), notes)
    return labels


def _filled_columns(records: list[dict[str, str]]) -> dict[str, list[str]]:
    """Return the cells of each column that holds something other than names."""
    if not records:
        return {}
    headings = [heading for heading in records[0] if heading not in ("#", *NAME_COLUMNS)]
    columns = {heading: [record[heading] for record in records] for heading in headings}
    return {heading: cells for heading, cells in columns.items() if any(cells)}


def _column_values(path: Input, records: list[dict[str, str]], column: str) -> tuple[list[float], float]:
    """Return each row's label, and that of the contacts which the table does not list."""
    values = [yes_or_no(record[column], f"{place_in(path, record['#'])}: {column}") for record in records]
    # A table that only ever says yes lists the marked contacts, and means no for the rest.
    unlisted = np.nan if 0 in values else 0.0
    return [unlisted if np.isnan(value) else value for value in values], unlisted


def _described_values(records: list[dict[str, str]], kind: str) -> list[float]:
    """Return whether each row's status_description names the label, as in BIDS data sets."""
    pattern = re.compile(_DESCRIBED[kind], re.IGNORECASE)
    return [1.0 if pattern.search(record.get("status_description", "")) else 0.0 for record in records]


def _by_name(
    path: Input, records: list[dict[str, str]], values: list[float], unlisted: float
) -> dict[str, float]:
    labels = {OTHERS: unlisted}
    for record, value in zip(records, values, strict=True):
        first = labels.setdefault(record["name"], value)
        if first != value and not np.isnan(value):
            raise SeegmapError(f'{path.name}: "{record["name"]}" is listed twice, with different labels.')
    return labels


def _find_column(kind: str, cells: dict[str, list[str]]) -> str | None:
    """Return the column that has one of a label's names, or else the only one that adds words to one."""
    if exact := next((name for name in _COLUMNS[kind] if name in cells), None):
        return exact
    # "Onset zone (SOZ)" repeats itself, but "Resected SOZ" is neither label.
    after = _AFTER if kind == "soz" else _AFTER.replace("soz|", "")
    heading = re.compile(f"{_BEFORE}({'|'.join(_COLUMNS[kind])}){after}")
    found = [column for column, each in cells.items() if heading.fullmatch(column) and _is_yes_or_no(each)]
    return found[0] if len(found) == 1 else None


def _is_yes_or_no(cells: list[str]) -> bool:
    return all(not cell or cell.lower() in _YES | _NO or to_number(cell) in (0, 1) for cell in cells)


def _report_unused(path: Input, unused: dict[str, list[str]], complete: bool, notes: Notes) -> None:
    """Name the columns that were not read, in a warning if they may hold labels."""
    # BIDS sidecars have many columns for other purposes.
    sidecar = path.name.endswith(("channels.tsv", "electrodes.tsv"))
    doubtful = [
        column
        for column, cells in unused.items()
        if _LIKE_LABEL.search(column) or (not sidecar and not complete and _may_be_labels(cells))
    ]
    if doubtful:
        notes.warn(
            f"{path.name}: these columns were not used: {listing(doubtful, quote=True)}. Labels are read "
            'from one column "soz" and one column "resected", which hold 1 or 0.',
            Code.LABELS,
        )
    others = [column for column in unused if column not in doubtful]
    if others and not sidecar:
        notes.note(f"{path.name}: these columns were not used: {listing(others, quote=True)}.")


def _may_be_labels(cells: list[str]) -> bool:
    return _is_yes_or_no(cells) or any(_LIKE_LABEL.search(cell.lower()) for cell in cells)


def yes_or_no(cell: str, where: str) -> float:
    """Return 1, 0, or NaN for an empty cell. `where` names the cell in an error."""
    word = cell.lower()
    if not word:
        return np.nan
    if word in _YES or to_number(word) == 1:
        return 1.0
    if word in _NO or to_number(word) == 0:
        return 0.0
    raise SeegmapError(f'{where} is "{cell}". Use 1, 0 or n/a.')


def contacts_of(channels: Sequence[str], bipolar: bool) -> list[tuple[str, ...]]:
    """Return each channel's contact, or a pair's two."""
    pairs = split_pairs(channels) if bipolar else [None] * len(channels)
    return [pair or (name,) for name, pair in zip(channels, pairs, strict=True)]


def contact_labels(listed: dict[str, float], contacts: Sequence[str], notes: Notes) -> dict[str, float]:
    """Return the label of each of our contacts."""
    names = [name for name in listed if name != OTHERS]
    matched = match_names(contacts, names, "The result and the labels", "Rename one in the table of labels.")
    if not matched:
        raise SeegmapError(
            f"No name in the labels ({listing(names, 4)}) matches a contact ({listing(contacts, 4)})."
        )
    found = set(matched.values())
    if absent := [name for row, name in enumerate(names) if listed[name] == 1 and row not in found]:
        notes.warn(
            f"Marked in the labels, but not among the analysed contacts: {listing(map(clean, absent))}.",
            Code.LABELS,
        )
    labels = {}
    for row, contact in enumerate(contacts):
        name = names[matched[row]] if row in matched else OTHERS
        labels[contact] = listed[name]
    return labels


def channel_labels(by_contact: dict[str, float], members: Sequence[tuple[str, ...]]) -> FloatArray:
    """Return 1 for a channel whose contacts all have the label, 0 if none has, and otherwise NaN."""
    means = np.array([np.mean([by_contact[contact] for contact in contacts]) for contacts in members])
    return np.where((means == 0) | (means == 1), means, np.nan)


def members_for(labels: Labels, channels: Sequence[str], bipolar: bool) -> list[tuple[str, ...]]:
    """Return what stands for each channel in the labels: its contacts, unless the table lists pairs."""
    listed = [clean(name) for kind in labels.values() for name in kind if name != OTHERS]
    n_pairs = sum(pair is not None for pair in split_pairs(listed))
    lists_pairs = n_pairs > len(listed) / 2
    return contacts_of(channels, bipolar and not lists_pairs)


def labels_of_channels(
    given: Sequence[Input], sidecars: Sequence[Path], channels: Sequence[str], bipolar: bool, notes: Notes
) -> dict[str, FloatArray]:
    """Return the channels' labels from the given tables, else from sidecars that may have none."""
    listed = read_labels(given or list(dict.fromkeys(sidecars)), notes, required=bool(given))
    members = members_for(listed, channels, bipolar)
    contacts = list(dict.fromkeys(contact for each in members for contact in each))
    return {
        kind: channel_labels(contact_labels(each, contacts, notes), members) for kind, each in listed.items()
    }
