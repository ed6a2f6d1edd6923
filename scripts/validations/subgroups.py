"""The error rate and the power of the contrast of subgroups, on cohorts drawn from real implantations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sections import print_table
from seegmap.stats.subgroups import contrast_shares
from validations.rates import rate, repeat

TRIES, PERMUTATIONS, ALPHA = 200, 500, 0.05
SIZES = [(12, 12), (12, 48)]
PLANTED_REGION = "Hippocampus_L"
PLANTED_SHARES = [(1.0, 0.0), (0.9, 0.1), (0.8, 0.2)]
TEMPORAL = "Temporal|Hippocampus|ParaHippocampal|Amygdala|Fusiform|Heschl"


@dataclass(frozen=True)
class Pool:
    """The real patients. `sampled` and `onset` have shape (n_patients, n_regions)."""

    regions: list[str]
    sampled: np.ndarray
    onset: np.ndarray


# Given the rows of the pool that make a cohort, return the regions that lead in each of its patients.
Onsets = Callable[[np.random.Generator, Pool, np.ndarray], np.ndarray]


def clinicians_onsets(rng: np.random.Generator, pool: Pool, patients: np.ndarray) -> np.ndarray:
    return pool.onset[patients]


def same_chance(rng: np.random.Generator, pool: Pool, patients: np.ndarray) -> np.ndarray:
    """Each sampled region leads as often as in the real patients, whatever else was implanted."""
    chances = pool.onset.sum(axis=0) / pool.sampled.sum(axis=0)
    return pool.sampled[patients] & (rng.random((len(patients), len(chances))) < chances)


def one_focus(rng: np.random.Generator, pool: Pool, patients: np.ndarray) -> np.ndarray:
    """One of a patient's sampled regions leads, so each has a higher chance where fewer were sampled."""
    draws = rng.random((len(patients), len(pool.regions))) * pool.sampled[patients]
    return draws == draws.max(axis=1, keepdims=True)


def make_pool(patients: list[pd.DataFrame]) -> Pool:
    regions = sorted({region for each in patients for region in each["region"]})
    sampled = [np.isin(regions, each["region"]) for each in patients]
    onset = [np.isin(regions, each["region"][each["onset"]]) for each in patients]
    return Pool(regions, np.array(sampled), np.array(onset))


def splits_of(patients: list[pd.DataFrame]) -> dict[str, list[np.ndarray]]:
    """Return, for each way of forming two subgroups, the real patients from whom each is drawn."""
    measures = {
        "most temporal, and the rest": [-each["region"].str.match(TEMPORAL).mean() for each in patients],
        "most left, and most right": [(each["x"] > 0).mean() for each in patients],
        "few regions, and many": [each["region"].nunique() for each in patients],
    }
    splits = {name: np.array_split(np.argsort(values, kind="stable"), 2) for name, values in measures.items()}
    return {"at random": [np.arange(len(patients))] * 2, **splits}


def draw_cohort(
    rng: np.random.Generator, sources: list[np.ndarray], sizes: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """Return each patient's row in the pool, and their subgroup."""
    patients = [rng.choice(source, size) for source, size in zip(sources, sizes, strict=True)]
    return np.concatenate(patients), np.repeat([0, 1], sizes)


def null_try(
    seed: int, pool: Pool, sources: list[np.ndarray], sizes: tuple[int, int], onsets: Onsets
) -> bool:
    rng = np.random.default_rng(seed)
    patients, groups = draw_cohort(rng, sources, sizes)
    leading = onsets(rng, pool, patients)
    return (contrast_shares(leading, pool.sampled[patients], groups, PERMUTATIONS, seed).p_fwe < ALPHA).any()


def planted_try(seed: int, pool: Pool, source: np.ndarray, shares: tuple[float, float]) -> bool:
    rng, region = np.random.default_rng(seed), pool.regions.index(PLANTED_REGION)
    patients, groups = draw_cohort(rng, [source, source], (12, 12))
    leading = same_chance(rng, pool, patients)
    leading[:, region] = pool.sampled[patients, region] & (rng.random(len(groups)) < np.array(shares)[groups])
    return contrast_shares(leading, pool.sampled[patients], groups, PERMUTATIONS, seed).p_fwe[region] < ALPHA


def print_subgroup_tables(patients: list[pd.DataFrame]) -> None:
    """Print both tables, given each real patient's contacts with their `region` and `onset`."""
    pool, splits = make_pool(patients), splits_of(patients)
    # The real onsets go with the implantation, so only random subgroups of them are a null case.
    cases = [("at random", "the clinicians'", clinicians_onsets)]
    cases += [(split, "same chance", same_chance) for split in splits]
    cases += [(split, "one focus", one_focus) for split in splits]
    print_table(
        f"Subgroups: any significant region in {TRIES} null cohorts",
        ["Subgroups", "Onsets", *(f"{first} and {second} patients" for first, second in SIZES)],
        (
            [
                split,
                name,
                *(rate(repeat(null_try, TRIES, pool, splits[split], each, onsets)) for each in SIZES),
            ]
            for split, name, onsets in cases
        ),
    )

    sampled_there = np.flatnonzero(pool.sampled[:, pool.regions.index(PLANTED_REGION)])
    sources = [sampled_there, np.arange(len(patients))]
    print_table(
        f"Subgroups: a difference planted in {PLANTED_REGION} is found, in {TRIES} cohorts of 12 and 12",
        ["Shares", "All sampled there", f"{len(sampled_there)} in {len(patients)} sampled there"],
        (
            [
                "{:.0%} and {:.0%}".format(*shares),
                *(rate(repeat(planted_try, TRIES, pool, source, shares)) for source in sources),
            ]
            for shares in PLANTED_SHARES
        ),
    )
