"""Patients side by side, and the group level against the number of patients."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from joblib import Parallel, delayed

from benchmarks.measure import COSTS, TARGETS, compare, seegmap, verdict
from sections import print_table
from seegmap import map_log_power, save_result
from seegmap.notes import log
from seegmap.simulate.cohort import write_cohort
from seegmap.simulate.patient import demo_contacts

PATIENTS = 24


def write_result(folder: Path, number: int) -> Path:
    log.setLevel("ERROR")
    rng = np.random.default_rng(number)
    positions = demo_contacts()[1] + rng.normal(0, 2, 3)
    power = rng.normal(size=(len(positions), 640))
    power[12:16, 400:] += 2
    return save_result(
        map_log_power(power[:, 400:], power[:, :400], positions), folder / f"p{number}", report=False
    )


def main() -> None:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        level = [
            "bids",
            write_cohort(folder / "bids", PATIENTS),
            folder / "out",
            "participant",
            "--no-report",
        ]
        results = Parallel(-1)(delayed(write_result)(folder, number) for number in range(500))
        quick = ["--no-report", "--out", folder / "group"]
        costs = compare(
            {
                f"bids, {PATIENTS} patients, 1 job": seegmap(*level, "--jobs", 1),
                f"bids, {PATIENTS} patients, 2 jobs": seegmap(*level, "--jobs", 2),
                "group, 50 patients": seegmap("group", *results[:50], *quick),
                "group, 500 patients": seegmap("group", *results, *quick),
            },
            repeats=3,
        )
    print_table(
        "Cohorts (memory is that of the largest process)", COSTS, ([k, *v.cells()] for k, v in costs.items())
    )
    one, two, few, many = costs.values()
    targets = [
        verdict("1 job / 2 jobs, time", one.seconds / two.seconds, ">=", 1.6),
        verdict("500 patients / 50, time", many.seconds / few.seconds, "<=", 12),
        verdict("500 patients, peak MB", many.megabytes, "<=", 2000),
    ]
    print_table("Cohorts: targets", TARGETS, targets)
