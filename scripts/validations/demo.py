"""Whether `seegmap demo` reports the sites that it planted, and nothing else, seed by seed."""

import csv
import io
import re
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import nibabel as nib
import numpy as np
from scipy.spatial.distance import cdist

from sections import print_table
from seegmap import MapSettings, compare_result, read_result
from seegmap.cli.main import main as run_command
from seegmap.simulate.patient import SITES
from seegmap.wording import region_words
from validations.rates import repeat

SEEDS = 10
NEAR = 10.0  # mm from a site, where its discharge has fallen to a sixteenth
FAR = 20.0
CENTRES = np.array([centre for centre, _, _ in SITES.values()])
STARTS = np.array([start for _, start, _ in SITES.values()])
HEADER = ["Seed", "Sites in answer", "Sites in firm map", "Sites in order of spread"]
HEADER += ["Others in answer", "Stray firm voxels", "Others in order", "Order right", "Overlap at 0 s"]


def read_rows(path: Path) -> list[dict[str, str]]:
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def grade_map(path: Path) -> tuple[int, int]:
    """Return the number of sites in the firm map, and of voxels far from every site that has started."""
    image, settings = nib.load(path), MapSettings()
    firm = np.argwhere(image.get_fdata() > 0)
    distance = cdist(nib.affines.apply_affine(image.affine, firm[:, :3]), CENTRES)
    distance[settings.window_starts[firm[:, 3], None] + settings.window <= STARTS] = np.inf
    return (distance < NEAR / 2).any(axis=0).sum(), (distance.min(axis=1) > FAR).sum()


def one_seed(seed: int) -> list[float]:
    with TemporaryDirectory() as scratch:
        out = Path(scratch) / "demo"
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            run_command(["demo", "--seed", str(seed), "--no-report", "--out", str(out)])
        channels, regions = read_rows(out / "channels.tsv"), read_rows(out / "regions.tsv")
        answer = "\n".join(read_result(out).answer)  # the terminal has only its short form
        in_map, stray = grade_map(out / "stat-t_desc-firm_statmap.nii.gz")
        overlap = compare_result(out, out / "input/resection.nii.gz").tables["overlap"]["firm_overlap"][0]
    near = cdist([[float(row[axis]) for axis in "xyz"] for row in channels], CENTRES) < NEAR
    at_site = [{channels[row]["region"] for row in np.flatnonzero(column)} for column in near.T]
    planted = set().union(*at_site)
    planted_channels = {channels[row]["name"] for row in np.flatnonzero(near.any(axis=1))}

    named = {row["region"] for row in regions if region_words(row["region"]).lower() in answer.lower()}
    others = (named - planted) | (set(re.findall(r"[LR][A-Z]\d+-[LR][A-Z]\d+", answer)) - planted_channels)
    order = {row["region"]: int(row["order"]) for row in regions if row["order"] != "n/a"}
    # Two sites can touch one region, which then starts with the earlier of them.
    own = [site - set().union(*at_site[:number]) for number, site in enumerate(at_site)]
    ranks = [min(order[name] for name in site & set(order)) for site in own if site & set(order)]
    found = [sum(bool(site & named) for site in own), in_map, len(ranks)]
    return [*found, len(others), stray, len(set(order) - planted), all(np.diff(ranks) > 0), overlap]


def main() -> None:
    grades = repeat(one_seed, SEEDS)
    rows = ([seed, *(f"{value:.3g}" for value in row)] for seed, row in enumerate(grades))
    print_table(f"The demo: {len(SITES)} planted sites", HEADER, rows)
    whole, clean = (grades[:, :3] == len(SITES)).all(axis=1), (grades[:, 3:6] == 0).all(axis=1)
    right = whole & clean & (grades[:, 6] == 1)
    print(f"\nOf {SEEDS} seeds: every site {whole.sum()}; nothing else {clean.sum()}.")
    print(f"Both, and in the right order: {right.sum()}. Lowest overlap: {grades[:, 7].min():.2f}.")
