"""`seegmap demo`."""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from seegmap.cli import flags
from seegmap.cli.map import finish_map
from seegmap.io.folder import check_destination
from seegmap.methods.ei.run import map_seizures
from seegmap.methods.options import require_count
from seegmap.notes import log
from seegmap.simulate.patient import write_demo_patient


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="seed of the simulation (default: 0)")
    flags.add_output(parser)


def run(args: argparse.Namespace) -> None:
    require_count("--seed", args.seed, 0)
    check_destination(args.out, args.overwrite)
    log.info("Simulating a patient with two seizures that start in the left hippocampus")
    with TemporaryDirectory() as scratch:
        recordings, electrodes = write_demo_patient(Path(scratch), args.seed)
        result = map_seizures(recordings, electrodes, space="MNI152")
        result.notes.warn("These data are simulated. They come from no patient.")
        finish_map(result, args, inputs=Path(scratch))
    print(f"The simulated recordings and the planted truth: {args.out / 'input'}")
