"""`seegmap report`."""

import argparse
from pathlib import Path

from seegmap.cli import flags
from seegmap.cli.fsleyes_patient import print_patient
from seegmap.notes import printable
from seegmap.patient.report import report_results, result_folders
from seegmap.results.brief import read_brief
from seegmap.results.result_folder import ResultFolder, read_result


def add_label(group: flags.Group) -> None:
    """Add --label."""
    group.add_argument("--label", metavar="TEXT", help="the patient's label on the page (default: from BIDS)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "results",
        nargs="+",
        type=Path,
        metavar="RESULT",
        help="one patient's result folders, or their folder",
    )
    add_label(parser)
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the page")
    add("--overwrite", action="store_true", help="replace an earlier page")


def run(args: argparse.Namespace) -> None:
    print_page(report_results(args.results, args.out, label=args.label, overwrite=args.overwrite))
    print_patient([read_result(folder) for path in args.results for folder in result_folders(path)])


def print_page(saved: ResultFolder) -> int:
    """Print a patient's answer and where the page is. Return 1 if a step failed, and otherwise 0."""
    brief = read_brief(saved.summary)
    for line in brief.lines if brief else saved.answer:
        print(printable(line))
    print(f"Results: {saved.path}")
    if "report.html" in saved.summary["files"]:
        print(f"Report: {saved.path / 'report.html'}")
    return 1 if saved.summary["failures"] else 0
