"""Saving a command's result, and saying where it is."""

import argparse
import shutil
from pathlib import Path

from seegmap.io.results.write_folder import writing
from seegmap.methods.table import brief_of, findings
from seegmap.notes import printable
from seegmap.results.base import Result
from seegmap.save import write_result


def finish(result: Result, args: argparse.Namespace, inputs: Path | None = None) -> None:
    """Save the result, then print the findings and the paths. `inputs` is a folder to keep with it."""
    with writing(args.out, args.overwrite, inputs=result.input_paths) as folder:
        if inputs is not None:
            shutil.copytree(inputs, folder.path / "input")
        write_result(result, folder, not args.no_report, getattr(args, "surface", False))
    brief = brief_of(result)
    for line in brief.lines if brief else findings(result):
        print(printable(line))
    print(f"Results: {args.out}")
    if not args.no_report:
        print(f"Report: {args.out / 'report.html'}")
