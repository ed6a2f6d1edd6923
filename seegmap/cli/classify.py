"""`seegmap classify`."""

import argparse
from functools import partial
from pathlib import Path

from seegmap.cli import flags
from seegmap.cli.fsleyes import print_overlay
from seegmap.cli.output import finish
from seegmap.io.results.write_folder import check_destination
from seegmap.methods.classify.patients import TARGETS
from seegmap.methods.classify.run import classify_features
from seegmap.methods.classify.settings import DESIGNS, GROUPINGS, ClassifySettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "features", nargs="+", type=Path, metavar="FEATURES", help="one result of `features` for each patient"
    )
    group = parser.add_argument_group("input")
    flags.add_labels(group)
    flags.add_participants(group)
    group.add_argument(
        "--predict", type=Path, metavar="FEATURES", help="a new patient, to score with the others"
    )
    group = parser.add_argument_group("analysis")
    add = partial(flags.add_setting, group, ClassifySettings)
    add(
        "design",
        None,
        "what is held out (default: within for one patient, cross-patient for several)",
        choices=DESIGNS,
    )
    add("target", None, "which label to learn (default: resected, else soz)", choices=TARGETS)
    add("group_by", None, "what stays together in a fold and in the null", choices=GROUPINGS)
    add("folds", "N", "folds within a patient", type=int)
    add("trees", "N", "trees of a forest", type=int)
    add("permutations", "N", "shuffles of the labels for the null; 0 skips it", type=int)
    add("seed", "N", "seed of everything random", type=int)
    group.add_argument(
        "--jobs", type=int, metavar="N", help="threads side by side (default: one a core, at most 4)"
    )
    flags.add_image_settings(parser)
    flags.add_output(parser)


def run(args: argparse.Namespace) -> None:
    settings = ClassifySettings(**flags.given(args, ClassifySettings))
    check_destination(args.out, args.overwrite)
    more = {"participants": args.participants, "predict": args.predict, "jobs": args.jobs}
    result = classify_features(args.features, args.labels, settings, **more)
    finish(result, args)
    print_overlay(args.out, result.space, "desc-probability_map")
