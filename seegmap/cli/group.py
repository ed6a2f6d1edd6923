"""`seegmap group`."""

import argparse
from functools import partial
from pathlib import Path

from seegmap.arrays import FloatArray
from seegmap.cli import flags
from seegmap.cli.fsleyes import print_overlay
from seegmap.cli.output import finish
from seegmap.errors import require
from seegmap.io.results.write_folder import check_destination
from seegmap.methods.group.result import PROBABILITY, REGION_SHARE, GroupResult
from seegmap.methods.group.run import group_results
from seegmap.methods.group.settings import SIDES, GroupSettings
from seegmap.results.cohort import open_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "results", nargs="+", type=Path, metavar="RESULT", help="the patients' result folders"
    )
    group = parser.add_argument_group("analysis")
    flags.add_participants(group)
    add = partial(flags.add_setting, group, GroupSettings)
    add("min_share", "P", "share of the patients that must have sampled a voxel")
    add("q", "P", "probability that the group delay must pass")
    add("latencies", ("START", "STOP", "STEP"), "use only these (default: all, which must agree)")
    add("mirror", None, "put every patient's onset on this side", choices=SIDES)
    add("alpha", "P", "family-wise error rate of the random-effects test")
    add("permutations", "N", "patterns of signs; 0 skips that test", type=int)
    add("seed", "N", "seed of those patterns", type=int)
    add("outcome", "COLUMN", "column of the outcome's class (default: engel, ilae or outcome)", type=str)
    group.add_argument(
        "--good", nargs="+", metavar="CLASS", help="classes of good outcome (default: Engel I, ILAE 1 and 2)"
    )
    add(
        "subgroup",
        "COLUMN",
        "contrast the regions of this column's subgroups, or split biomarkers by it",
        type=str,
    )
    flags.add_atlas(group)
    group = parser.add_argument_group("for results of biomarkers")
    group.add_argument(
        "--cured", nargs="+", default=(), metavar="PATIENT", help="seizure-free and off medication"
    )
    flags.add_thresholds(group)
    flags.add_output(parser)


def _peak(result: GroupResult, volume: int) -> FloatArray | None:
    """Return where most patients have the finding, since a probability of 1 may rest on a single patient."""
    for name in (result.leading_image, PROBABILITY):
        values = result.maps.get(name)
        if values is not None and values.ndim == 2 and values[:, volume].any():
            return result.grid.centres[(values[:, volume] * result.count[result.grid.mask]).argmax()]
    return None


def run(args: argparse.Namespace) -> None:
    settings = GroupSettings(**flags.given(args, GroupSettings))
    check_destination(args.out, args.overwrite)
    commands = {saved.command for saved in open_results(args.results[:1])}
    asks_for_rule = args.cured or args.thresholds
    # --subgroup chose the biomarkers before it could contrast regions, and still does.
    if commands == {"biomarkers"} or ("biomarkers" in commands and (asks_for_rule or settings.subgroup)):
        from seegmap.methods.biomarkers.rule import apply_biomarker_rule

        require(
            not (flags.given(args, GroupSettings).keys() - {"subgroup"} or args.atlas),
            "Biomarkers take none of the flags of the group maps.",
        )
        chosen = {name: getattr(args, name) for name in ("participants", "cured", "thresholds")}
        finish(apply_biomarker_rule(args.results, subgroup=settings.subgroup, **chosen), args)
        return
    require(not asks_for_rule, "--cured and --thresholds are for biomarkers.")
    result = group_results(args.results, settings, participants=args.participants, atlas=args.atlas)
    finish(result, args)
    weak, volume = (
        PROBABILITY if result.has_firm else None,
        result.onset_index if len(result.latencies) else 0,
    )
    regions = None if result.region_share is None else REGION_SHARE
    peak = _peak(result, volume)
    print_overlay(args.out, result.space, result.leading_image, weak, volume, peak, regions=regions)
