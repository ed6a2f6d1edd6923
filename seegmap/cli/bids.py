"""`seegmap bids`."""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

from seegmap.cli import flags
from seegmap.cli.map import add_analysis, add_preset
from seegmap.dataset.config import DEFAULT_STEPS, SETTINGS
from seegmap.dataset.index import own_index
from seegmap.dataset.owned import own_summary
from seegmap.dataset.run import LEVELS, run_bids
from seegmap.io.results.result_tables import Table, to_rows
from seegmap.methods.map.settings import MapSettings
from seegmap.methods.table import STEPS
from seegmap.notes import printable
from seegmap.results.image_settings import ImageSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("bids_dir", type=Path, metavar="BIDS_DIR", help="the data set")
    add(
        "out_dir",
        type=Path,
        metavar="OUT_DIR",
        help="folder for the results; a second run does only what changed",
    )
    add("level", choices=LEVELS, help="each patient, or then the group")
    add(
        "--participant-label",
        "--participant_label",
        nargs="+",
        action="extend",
        metavar="LABEL",
        help="only these patients",
    )
    add("--config", type=Path, metavar="TOML", help="settings, with overrides for single patients")
    add(
        "--steps",
        nargs="+",
        choices=list(STEPS),
        help=f"the commands to run (default: {flags.shown(DEFAULT_STEPS)})",
    )
    flags.add_jobs(parser, "patients side by side")
    add("--scheduler", metavar="ADDRESS", help="run the patients on this Dask scheduler")
    flags.add_reading(
        parser.add_argument_group("input, for every patient"), montage="each step's own", registers=True
    )
    flags.add_review(parser)
    add_preset(add_analysis(parser, MapSettings, "settings of the map step"))
    flags.add_image_settings(parser)
    flags.add_output(parser, out=False, images=False)


def run(args: argparse.Namespace) -> int:
    entries: dict[str, Any] = flags.input_options(args) | ({"steps": args.steps} if args.steps else {})
    images = flags.given(args, ImageSettings)
    entries |= {step: images for step, owner in SETTINGS.items() if issubclass(owner, ImageSettings)}
    entries["map"] = flags.given(args, MapSettings)
    table = run_bids(
        args.bids_dir,
        args.out_dir,
        args.level,
        participant_label=args.participant_label,
        config=args.config,
        jobs=args.jobs,
        scheduler=args.scheduler,
        report=not args.no_report,
        overwrite=args.overwrite,
        **entries,
    )
    if args.level == "group":
        for folder in (args.out_dir / "group", args.out_dir / "group-biomarkers"):
            if summary := own_summary(args.out_dir, folder):
                for line in summary.get("answer", []):
                    print(printable(line))
                print(f"Results: {folder}")
        return 0
    return print_statuses(table, args.out_dir)


def print_statuses(table: Table, out: Path) -> int:
    """Print who did not finish and why, and return the exit status."""
    for row in to_rows(table):
        if row["status"] != "done":
            print(printable(f"{row['participant_id']}: {row['status']}. {row['message']}"))
    counts: Counter[str] = Counter(table["status"])
    print(", ".join(f"{count} {status}" for status, count in counts.items()))
    print(f"Status: {out / 'status.tsv'}")
    if index := own_index(out):
        print(f"Report: {index}")
    return int("failed" in table["status"])
