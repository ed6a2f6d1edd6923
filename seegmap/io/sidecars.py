"""What a recording's BIDS sidecars add to it: channel types, bad channels, events and joins."""

import re
from dataclasses import replace
from pathlib import Path

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing
from seegmap.io.bids import metadata, sidecars
from seegmap.io.electrodes.names import clean_all, match_names
from seegmap.io.events.joins import apply_joins
from seegmap.io.events.stimulation import stimulation_mark
from seegmap.io.recordings.recording import Event, Recording
from seegmap.io.tables import is_missing, read_records, to_number
from seegmap.notes import Notes

_TEXT_COLUMNS = ("trial_type", "description", "annotation", "label", "value")
_CHANNEL_COLUMN = re.compile(
    r"(electrode|channel|contact|chan|ch)s?(_(involved|names?|labels?))?(_(onset|offset))?"
)
_STIMULATION_COLUMN = re.compile(r"(electrical_?stim(ulation)?|stim(ulation)?(?=_?(site|current)))_?\w*")
_EVERYWHERE = {"all", "diffuse", "global", "generalized", "generalised"}


def apply_sidecars(recording: Recording) -> None:
    """Add the types, bad channels, events and mains frequency of the sidecars, and apply the joins."""
    if recording.path is None:
        apply_joins(recording, {})
        return
    # Tables are not merged, as JSON sidecars are: only the most specific one applies.
    if channel_files := sidecars(recording.path, "channels.tsv"):
        _apply_channels(recording, channel_files[-1])
    if event_files := sidecars(recording.path, "events.tsv"):
        events = recording.events + read_events(event_files[-1], recording.notes)
        recording.events = sorted(events, key=lambda event: event.onset)
        recording.notes.note(f"{recording.name}: events were read from {event_files[-1].name}.")
    declared = metadata(recording.path)
    apply_joins(recording, declared)
    mains = to_number(str(declared.get("PowerLineFrequency", "")))
    if mains and mains >= 10:  # anything lower is a placeholder
        recording.line_freq = mains


def _channel_records(recording: Recording, file: Path) -> list[dict[str, str]]:
    """Return a row for each name. A channel may be called "N/A" or "-", which a table reads as no value."""
    rows = read_records(file, ["name"])
    labels = [channel.name for channel in recording.channels if is_missing(channel.name.strip())]
    nameless = [row for row in rows if not row["name"]]
    for number, row in enumerate(nameless):
        known = len(labels) == len(nameless) or len(set(labels)) == 1
        row["name"] = labels[min(number, len(labels) - 1)] if known else f"the row on line {row['#']}"
    # Where a name is listed twice, a bad status holds.
    by_name = {row["name"]: row for row in rows}
    by_name |= {row["name"]: row for row in rows if _is_marked_bad(row)}
    return list(by_name.values())


def _is_marked_bad(record: dict[str, str]) -> bool:
    return record.get("status", "").lower() == "bad"


def _apply_channels(recording: Recording, file: Path) -> None:
    records = _channel_records(recording, file)
    matched = _match_records(recording, file, records)
    for pick, channel in enumerate(recording.channels):
        record = matched.get(channel.name, {})
        # A unit that is no voltage outranks the type in a sidecar.
        if record.get("type") and not channel.kind.startswith("unit"):
            recording.channels[pick] = replace(channel, kind=record["type"].lower())
        if _is_marked_bad(record):
            recording.bad[channel.name] = "marked bad in channels.tsv"
    recording.notes.note(f"{recording.name}: channel types and bad channels were read from {file.name}.")
    recording.lowpass = _median_lowpass(list(matched.values())) or recording.lowpass
    lost = [record["name"] for record in records if _is_marked_bad(record) and record not in matched.values()]
    if lost:
        recording.notes.warn(
            f"{file.name}: marked bad, but not found in the recording: {listing(lost)}.", Code.CHANNEL
        )


def _match_records(
    recording: Recording, file: Path, records: list[dict[str, str]]
) -> dict[str, dict[str, str]]:
    """Return the row of each label that has one."""
    labels = list(dict.fromkeys(channel.name for channel in recording.channels))
    listed = [record["name"] for record in records]
    # A sidecar that shares no label may have dropped a common reference, such as -G2.
    spelt = labels if set(labels) & set(listed) else clean_all(labels)
    remedy = "Give the sidecar the recording's own labels."
    matched = match_names(spelt, listed, f"{recording.name} and {file.name}", remedy)
    return {labels[ours]: records[theirs] for ours, theirs in matched.items()}


def _median_lowpass(records: list[dict[str, str]]) -> float | None:
    cutoffs = []
    for record in records:
        high = to_number(record.get("high_cutoff", "")) or 0
        low = to_number(record.get("low_cutoff", "")) or 0
        if high > 0:
            cutoffs.append(max(high, low))  # some data sets swap the two columns
    return sorted(cutoffs)[len(cutoffs) // 2] if cutoffs else None


def read_events(file: Path, notes: Notes) -> list[Event]:
    """Read a BIDS events.tsv."""
    events = []
    for record in read_records(file, ["onset"], notes=notes):
        if not record["onset"]:
            notes.warn(f"{file.name}, line {record['#']}: an event with no onset is ignored.", Code.ONSET)
            continue
        onset, duration = to_number(record["onset"]), to_number(record.get("duration") or "0")
        if onset is None or duration is None:
            raise SeegmapError(f"{file.name}, line {record['#']}: onset and duration must be seconds.")
        texts = [record[column] for column in _TEXT_COLUMNS if record.get(column)] or [""]
        # A general type such as "annotation" leaves the meaning to another column.
        general = texts[0].lower() in ("annotation", "annotations", "comment", "note", "event", "marker")
        text = texts[1] if general and len(texts) > 1 else texts[0]
        events.append(Event(onset, duration, text, _named_channels(record), from_sidecar=True))
        if _is_stimulated(record) and stimulation_mark(text) in (None, "unread"):
            events.append(Event(onset, duration, "electrical stimulation", from_sidecar=True))
    return events


def _is_stimulated(record: dict[str, str]) -> bool:
    """Return whether a row fills a column such as electrical_stimulation_site."""
    cells = (cell for column, cell in record.items() if _STIMULATION_COLUMN.fullmatch(column))
    return any(cell.lower() not in ("", "none", "no", "false") and to_number(cell) != 0 for cell in cells)


def _named_channels(record: dict[str, str]) -> tuple[str, ...]:
    """Return the channels that an event involves at its start or its end, or none if it involves all."""
    cells = ",".join(cell for column, cell in record.items() if _CHANNEL_COLUMN.fullmatch(column))
    parts = (re.sub(r"""^(['"])(.*)\1$""", r"\2", part.strip(" []()")) for part in re.split("[,;|]", cells))
    names = tuple(dict.fromkeys(filter(None, parts)))
    return () if _EVERYWHERE.intersection(name.lower() for name in names) else names
