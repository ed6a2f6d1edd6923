"""What the test of resection against outcome shows, in plain words."""

from math import comb
from typing import Any

import numpy as np

from seegmap.errors import listing
from seegmap.io.results.result_tables import Table, to_rows
from seegmap.methods.group.details import GroupDetails
from seegmap.methods.group.resected_leaders import SHARE
from seegmap.wording import count


def outcome_findings(tables: dict[str, Table], details: GroupDetails) -> list[str]:
    """Return the first test of outcome-test.tsv and whom it covers, or why there is none."""
    about = details["outcome_test"]
    if "outcome-test" not in tables:
        return [f"Outcome cannot be tested, since {about['reason']}"] if about["reason"] else []
    tests = to_rows(tables["outcome-test"])
    first = tests[0]
    good = details["good_outcomes"]
    by_channels = first["measure"] == SHARE
    if by_channels:
        lines = [_by_channels(first, to_rows(tables["resected-leading"]), about["patients"], good)]
    else:
        lines = [_by_voxels(first, good)]
    unmasked = about["without_overlap"]
    if unmasked and "overlap" in tables:
        used = "leading channels, which cover more patients" if by_channels else "the other patients' voxels"
        line = f"There is no overlap with a mask for {listing(unmasked)}, so this test uses {used}."
        if len({test["measure"] == SHARE for test in tests}) == 2:
            line += f" The {'voxels' if by_channels else 'channels'} are tested apart, in outcome-test.tsv."
        lines.append(line)
    return lines


def _by_voxels(test: dict[str, Any], classes: list[str]) -> str:
    kind = "firm" if test["measure"] == "firm_overlap" else "significant"
    at = f"at {test['latency']:g} s"
    if test["p"] is None:
        lacking = "poor" if test["n_good"] else "good"
        return f"Outcome cannot be tested, since no patient with a {lacking} one has a {kind} voxel {at}."
    text = _test(test, f"{kind} voxels {at}", classes)
    if test["n_left_out"]:
        text += f" That leaves out {count(test['n_left_out'], 'patient')} with no {kind} voxel then."
    return text


def _by_channels(
    test: dict[str, Any], rows: list[dict[str, Any]], patients: list[str], classes: list[str]
) -> str:
    own = {row["patient"]: row for row in rows if row["patient"] in patients}
    tested = [row for row in own.values() if row[SHARE] is not None]
    inside, leading, resected, unknown = (
        sum(row[name] for row in tested)
        for name in ("n_leading_resected", "n_leading", "n_resected", "n_leading_unknown")
    )
    text = (
        f"{_test(test, 'leading channels', classes)} In all, {inside} of their {leading} leading channels "
        f"were resected, which is {inside} of their {count(resected, 'resected channel')}."
    )
    if unknown:
        text += f" The shares leave out {count(unknown, 'channel')} on the border or unlabelled."
    return text + _left_out(own, patients)


def _left_out(own: dict[str, dict[str, Any]], patients: list[str]) -> str:
    """Say who has no share of leading channels, and why. `own` holds the rows of resected-leading.tsv."""
    text = ""
    untested = [row for row in own.values() if row[SHARE] is None]
    for why, names in (
        ("no resected contacts are given", [name for name in patients if name not in own]),
        ("no channel leads", [row["patient"] for row in untested if not row["n_leading"]]),
        (
            "every leading channel is on the border or unlabelled",
            [row["patient"] for row in untested if row["n_leading"]],
        ),
    ):
        if names:
            text += f" Left out, since {why}: {listing(names)}."
    return text


def _test(test: dict[str, Any], what: str, classes: list[str]) -> str:
    good, poor = test["n_good"], test["n_poor"]
    text = (
        f"Outcome: the median share of {what} that was resected is {test['median_good']:.0%} in "
        f"{count(good, 'patient')} with a good outcome ({listing(classes)}) and "
        f"{test['median_poor']:.0%} in {poor} with a poor one (rank-sum p = {test['p']:.2g})."
    )
    if _smallest_p(good, poor) >= 0.05:
        text += " With so few patients, p cannot fall below 0.05."
    elif np.isfinite(test["odds_ratio"]):
        text += (
            f" Ten points more overlap multiply the odds of a good outcome by {test['odds_ratio']:.3g} "
            f"(95% interval {test['odds_ratio_low']:.3g} to {test['odds_ratio_high']:.3g})."
        )
    return text


def _smallest_p(n_good: int, n_poor: int) -> float:
    """Return the rank test's p at perfect separation. In equal groups the reverse is just as extreme."""
    n_extreme = 2 if n_good == n_poor else 1
    return n_extreme / comb(n_good + n_poor, n_good)
