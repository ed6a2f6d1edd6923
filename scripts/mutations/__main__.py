"""Prints which of some random mutants the tests catch. Read the others: some change no behaviour."""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path

from mutations.mutants import draw_mutants
from mutations.trials import Trials, record_coverage

ROOT = Path(__file__).parents[2]
FOLDERS = [f"seegmap/{name}" for name in ("methods", "preprocessing", "patient", "dataset")]

parser = argparse.ArgumentParser(prog="scripts/mutate", description=__doc__)
parser.add_argument("--count", type=int, default=40, help="mutants to draw (default: 40)")
parser.add_argument("--seed", type=int, default=0, help="seed of the draw (default: 0)")
parser.add_argument("--record", type=Path, required=True, help="folder for the coverage, made if it is empty")
args = parser.parse_args()

record = args.record.absolute()
if not (record / "coverage").exists():
    record.mkdir(parents=True, exist_ok=True)
    record_coverage(ROOT, FOLDERS, record)
trials = Trials(ROOT, record)
mutants = list(islice(draw_mutants(ROOT, FOLDERS, args.seed), args.count))
catchers = []
with ThreadPoolExecutor(os.cpu_count()) as pool:
    for number, catcher in enumerate(pool.map(trials.catcher, mutants)):
        mutant = mutants[number]
        verdict = f"caught by {catcher}" if catcher else "NOT CAUGHT"
        print(f"{number + 1}. {mutant.path}:{mutant.line}: {verdict}\n{mutant.diff}", flush=True)
        if catcher:
            catchers.append(catcher)
if catchers:
    trials.require_passing(sorted(set(catchers)))
print(f"{len(catchers)} of {len(mutants)} were caught.")
