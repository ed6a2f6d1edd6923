"""Means, standard deviations and z-scores that pass over missing values."""

import numpy as np

from seegmap.arrays import FloatArray


def nan_moments(values: FloatArray, axis: int | None = None) -> tuple[FloatArray, FloatArray]:
    """Return the mean and standard deviation of the finite values, or NaN where there are none."""
    known = np.isfinite(values)
    count = np.where(known.any(axis=axis, keepdims=True), known.sum(axis=axis, keepdims=True), np.nan)
    mean = np.sum(values, axis=axis, keepdims=True, where=known) / count
    deviation = np.sqrt(np.sum((values - mean) ** 2, axis=axis, keepdims=True, where=known) / count)
    return mean.squeeze(axis), deviation.squeeze(axis)


def standardise(values: FloatArray) -> FloatArray:
    """Return z-scores along the last axis, which are NaN where all values are equal."""
    mean, deviation = nan_moments(values, -1)
    return (values - mean[..., None]) / np.where(deviation > 0, deviation, np.nan)[..., None]
