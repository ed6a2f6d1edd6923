"""Saving a command's result, and saying where it is."""

import argparse
import shlex
import shutil
from collections.abc import Sequence
from pathlib import Path

from seegmap.io.folder import writing
from seegmap.notes import printable
from seegmap.save import Result, write_result


def finish(
    result: Result, args: argparse.Namespace, findings: Sequence[str], inputs: Path | None = None
) -> None:
    """Save the result, then print the findings and the paths. `inputs` is a folder to keep with it."""
    with writing(args.out, args.overwrite) as folder:
        if inputs is not None:
            shutil.copytree(inputs, folder.path / "input")
        write_result(result, folder, report=not args.no_report)
    for line in findings:
        print(printable(line))
    print(f"Results: {args.out}")
    if not args.no_report:
        print(f"Report: {args.out / 'report.html'}")


def print_fsleyes(out: Path, anat: Path | None, is_mni: bool, layers: dict[str, list[str]]) -> None:
    """Print the command that opens some images, each with its display options."""
    words = ["fsleyes", *([str(anat.absolute())] if anat else ["--standard"] if is_mni else [])]
    for name, options in layers.items():
        words += [str(out.absolute() / f"{name}.nii.gz"), *options]
    print("To view:")
    print(shlex.join(words))
