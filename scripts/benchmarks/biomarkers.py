"""All seven markers on a minute, and the two that a plain program would spend its time on."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from statsmodels.tsa.api import VAR

from benchmarks.measure import COSTS, TARGETS, best_time, compare, seegmap, verdict
from sections import print_table
from seegmap.signals.coupling import band_pass, nonlinear_correlation
from seegmap.simulate.files import write_edf
from seegmap.simulate.signals import background
from seegmap.stats.var import granger_causality

SFREQ, ORDER = 2048, 30
LAGS = range(-68, 69, 17)


def refitted(data: np.ndarray) -> np.ndarray:
    """Granger causality by fitting statsmodels' VAR again without each source."""
    full = np.mean(VAR(data.T).fit(ORDER, trend="n").resid ** 2, axis=0)
    causality = np.zeros((len(data),) * 2)
    for source in range(len(data)):
        others = np.arange(len(data)) != source
        reduced = np.mean(VAR(data[others].T).fit(ORDER, trend="n").resid ** 2, axis=0)
        causality[others, source] = np.log(reduced / full[others])
    return causality


def looped(data: np.ndarray) -> np.ndarray:
    """h2 by a loop over pairs and lags, with NumPy inside."""
    best, length = np.zeros((len(data),) * 2), data.shape[1]
    for target, source in np.argwhere(~np.eye(len(data), dtype=bool)):
        for lag in LAGS:
            x, y = (
                data[source, max(-lag, 0) : length - max(lag, 0)],
                data[target, max(lag, 0) : length - max(-lag, 0)],
            )
            bins = np.minimum(((x - x.min()) * (100 / np.ptp(x))).astype(int), 99)
            means = np.bincount(bins, y, 100) / np.maximum(np.bincount(bins, minlength=100), 1)
            best[target, source] = max(best[target, source], 1 - np.mean((y - means[bins]) ** 2) / y.var())
    return best


def main() -> None:
    rng = np.random.default_rng(0)
    with TemporaryDirectory() as scratch:
        grid, depth = Path(scratch) / "grid.edf", Path(scratch) / "depth.edf"
        write_edf(grid, background(rng, 20, 60, SFREQ), SFREQ, [f"Gr{n + 1}" for n in range(20)])
        write_edf(
            depth,
            background(rng, 136, 60, SFREQ),
            SFREQ,
            [f"S{s}{n + 1}" for s in "ABCDEFGH" for n in range(17)],
        )
        out = ["--out", Path(scratch) / "out"]
        costs = compare(
            {"31 grid derivations, with the report": seegmap("biomarkers", grid, "--grid", "4x5", *out)}, 3
        )
        costs |= compare({"128 channels": seegmap("biomarkers", depth, *out, "--no-report")}, 1)
    print_table("Biomarkers: one minute at 2048 Hz", COSTS, ([k, *v.cells()] for k, v in costs.items()))

    segment = background(rng, 31, 5, SFREQ, None).astype(float)
    independent, gamma = np.diff(segment[:19]), band_pass(segment, SFREQ, (30, 80))
    np.testing.assert_allclose(granger_causality([independent], ORDER), refitted(independent), atol=1e-8)
    np.testing.assert_allclose(
        nonlinear_correlation(gamma, LAGS) * (1 - np.eye(31)), looped(gamma), atol=1e-8
    )
    granger = best_time(lambda: refitted(independent), 1) / best_time(
        lambda: granger_causality([independent], ORDER)
    )
    h2 = best_time(lambda: looped(gamma)) / best_time(lambda: nonlinear_correlation(gamma, LAGS))
    usual = next(iter(costs.values()))
    targets = [
        verdict("31 derivations, seconds", usual.seconds, "<=", 30),
        verdict("31 derivations, peak MB", usual.megabytes, "<=", 1000),
        verdict("128 channels, peak MB", costs["128 channels"].megabytes, "<=", 730),
        verdict("statsmodels refits / gc, time on one segment", granger, ">=", 20),
        verdict("loop / h2, time on one segment", h2, ">=", 10),
    ]
    print_table("Biomarkers: targets", TARGETS, targets)
