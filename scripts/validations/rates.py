"""Running seeded simulations side by side, and stating a rate with its interval."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import mne
import numpy as np
from joblib import Parallel, delayed
from scipy import stats

from seegmap.notes import log


def repeat(simulation: Callable[..., Any], count: int, *args: Any) -> np.ndarray:
    """Return `simulation(seed, *args)` for the seeds 0 to count - 1."""
    return np.array(Parallel(n_jobs=-1)(delayed(_quietly)(simulation, seed, *args) for seed in range(count)))


def _quietly(simulation: Callable[..., Any], *args: Any) -> Any:
    log.setLevel("ERROR")
    return simulation(*args)


def rate(hits: np.ndarray) -> str:
    """Return the share of independent hits with its exact 95% interval."""
    interval = stats.binomtest(int(np.sum(hits)), len(hits)).proportion_ci()
    return f"{100 * np.mean(hits):.1f}% ({100 * interval.low:.1f}-{100 * interval.high:.1f})"


def window_rate(hits: np.ndarray) -> str:
    """Return the share of hits in (n_runs, n_windows), with a 95% interval from resampling whole runs."""
    shares = hits.mean(axis=1)
    low, high = np.quantile(
        np.random.default_rng(0).choice(shares, (2000, len(shares))).mean(axis=1), [0.025, 0.975]
    )
    return f"{100 * shares.mean():.1f}% ({100 * low:.1f}-{100 * high:.1f})"


def as_raw(data: np.ndarray, sfreq: float, names: list[str]) -> Any:
    """Return microvolts as an `mne.io.Raw`."""
    return mne.io.RawArray(data.astype(float) * 1e-6, mne.create_info(names, sfreq, "seeg"), verbose="error")


def public_data(name: str) -> Path | None:
    """Return a folder of the public test data, or say that it is absent."""
    folder = Path(os.environ.get("SEEGMAP_TEST_DATA", Path(__file__).parents[3] / "shared")) / "data" / name
    if not folder.is_dir():
        print(f"\n{name} is skipped: SEEGMAP_TEST_DATA does not hold it.")
    return folder if folder.is_dir() else None
