"""`seegmap inspect`."""

import argparse
import json
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from seegmap.cli import flags
from seegmap.methods.inspect.run import inspect_recording
from seegmap.methods.start_findings import moved_marks
from seegmap.notes import log, printable

_MOST_EVENTS = 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_inputs(parser, montage="bipolar", several=False)
    parser.add_argument("--json", action="store_true", help="print everything as JSON")


def run(args: argparse.Namespace) -> None:
    log.setLevel("ERROR")  # the warnings are part of what is printed
    found = inspect_recording(args.recordings[0], args.electrodes, **flags.input_options(args))
    print(json.dumps(found, indent=2) if args.json else "\n".join(map(printable, _lines(found))))


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)


def _lines(found: dict[str, Any]) -> Iterator[str]:
    yield f"{found['recording']}: {found['duration']:g} s, {found['n_stored_channels']} channels stored"
    yield f"Sampling rate: {found['sfreq']:g} Hz"
    yield f"Mains: {found['line_freq']:g} Hz" if found["line_freq"] else "Mains: none found"
    yield (
        f"Coordinates: {found['electrodes']}, in {found['space']}" if found["space"] else "Coordinates: none"
    )
    shafts, reasons = defaultdict(list), defaultdict(list)
    for contact in found["contacts"]:
        shafts[contact["shaft"]].append(contact["name"])
    for entry in found["dropped"]:
        reasons[entry["reason"]].append(entry["name"])
    events = [
        f"{e['onset']:g} s: {e['text']}" + (f" [{e['meaning']}]" if e["meaning"] else "")
        for e in found["events"]
    ]
    first_events = events[:_MOST_EVENTS]
    if len(events) > _MOST_EVENTS:
        first_events.append("... (--json lists all)")
    sections = {
        "Gaps": [f"{a:g} to {b:g} s" if b > a else f"a join at {a:g} s" for a, b in found["gaps"]],
        f"Contacts ({len(found['contacts'])})": [" ".join(names) for names in shafts.values()],
        f"Channels, {found['montage']} ({len(found['channels'])})": [" ".join(found["channels"])],
        "Dropped": [f"{reason}: {', '.join(names)}" for reason, names in reasons.items()],
        f"Events ({len(events)})": first_events,
        "Seizures": [
            " ".join([*moved_marks([each]), f"onset {each['onset']:g} s ({each['onset_source']}); baseline "])
            + ", ".join(f"{start:g} to {stop:g} s" for start, stop in each["baseline"])
            for each in found["seizures"]
        ],
        "Notes": found["notes"],
        "Warnings": found["warnings"],
        "Problems that would stop a map": found["problems"],
    }
    for title, entries in sections.items():
        if any(entries):
            yield f"{title}:"
            yield from map(_wrapped, entries)
