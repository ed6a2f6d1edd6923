"""Band power at chosen instants.

Power is wanted ten times a second, not at every sample. So the signal round each instant is cut out
and multiplied by the bank of wavelets: one matrix product, with no transform of the whole recording.
Nothing wraps round, and each instant is rounded to a sample on its own, so time cannot drift.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seegmap.arrays import ComplexArray, FloatArray, IntArray
from seegmap.threads import for_each

MORLET_REACH = 5.0  # standard deviations kept on each side of a wavelet
_BLOCK_VALUES = 500_000  # frames are cut out in blocks that stay in the processor's cache


def morlet_sigma(frequency: float, cycles: float) -> float:
    """Return the standard deviation of a wavelet's envelope, in seconds."""
    return cycles / (2 * np.pi * frequency)


def morlet_bank(frequencies: FloatArray, sfreq: float, cycles: float) -> ComplexArray:
    """Return zero-mean Morlet wavelets of squared norm 2 (MNE's scale), shape (n_taps, n_frequencies)."""
    sigma = cycles / (2 * np.pi * frequencies)
    half = int(np.ceil(MORLET_REACH * sigma.max() * sfreq)) - 1
    time = np.arange(-half, half + 1)[:, None] / sfreq
    envelope = np.exp(-0.5 * (time / sigma) ** 2) * (np.abs(time) < MORLET_REACH * sigma)
    wave = np.exp(2j * np.pi * frequencies * time)
    bank = envelope * (wave - (envelope * wave).sum(axis=0) / envelope.sum(axis=0))
    return bank * (np.sqrt(2) / np.linalg.norm(bank, axis=0))


def hann_bank(frequencies: FloatArray, sfreq: float) -> ComplexArray:
    """Return sinusoids under one Hann window of 1 s, as ImaGIN uses, shape (n_taps, n_frequencies)."""
    count = round(sfreq)
    taper = np.hanning(count + 2)[1:-1]
    taper *= np.sqrt(2 / count) / np.linalg.norm(taper)
    bank = taper[:, None] * np.exp(2j * np.pi * frequencies * np.arange(count)[:, None] / sfreq)
    return np.pad(bank, ((1, 0), (0, 0)))  # ImaGIN's window starts one sample late


def _products(data: FloatArray, centres: IntArray, kernels: FloatArray) -> FloatArray:
    """Return each frame's product with each kernel, shape (n_channels, n_centres, n_kernels)."""
    taps = len(kernels)
    starts = np.asarray(centres) - taps // 2
    before, after = max(0, -int(starts.min())), max(0, int(starts.max()) + taps - data.shape[1])
    if before or after:  # only at the very ends of a recording; odd reflection adds no step
        data = np.pad(data, ((0, 0), (before, after)), mode="reflect", reflect_type="odd")
    frames = sliding_window_view(data, taps, axis=1)
    kernels = kernels.astype(data.dtype)
    out = np.empty((len(data), len(starts), kernels.shape[1]), dtype=data.dtype)
    block = max(1, _BLOCK_VALUES // taps)

    def multiply(channel: int) -> None:
        for first in range(0, len(starts), block):
            part = slice(first, first + block)
            np.matmul(frames[channel][starts[part] + before], kernels, out=out[channel, part])

    for_each(multiply, range(len(data)))
    return out


def band_kernels(bank: ComplexArray) -> FloatArray:
    """Return a few real kernels whose summed squared outputs are the bank's mean power.

    Neighbouring wavelets are nearly alike, so the 82 real kernels of the default band have rank 24 or so.
    """
    real = np.hstack([bank.real, bank.imag]) / np.sqrt(bank.shape[1])
    energy, mixes = np.linalg.eigh(real.T @ real)
    return real @ mixes[:, energy > 1e-10 * energy[-1]]


def band_power(data: FloatArray, centres: IntArray, kernels: FloatArray) -> FloatArray:
    """Return the power that `band_kernels` measure at the given samples, shape (n_channels, n_centres).

    >>> tone = np.sin(2 * np.pi * 80 * np.arange(1000) / 1000)[None]
    >>> kernels = band_kernels(morlet_bank(np.arange(60.0, 101), 1000, 7))
    >>> band_power(tone, np.array([300, 500]), kernels).round(1)
    array([[12., 12.]])
    """
    out = np.empty((len(data), len(centres)))
    rows = max(1, _BLOCK_VALUES // (len(centres) * kernels.shape[1]))
    for first in range(0, len(data), rows):
        products = _products(data[first : first + rows], centres, kernels)
        out[first : first + rows] = np.einsum("ctk,ctk->ct", products, products)
    return out


def spectral_power(data: FloatArray, centres: IntArray, bank: ComplexArray) -> FloatArray:
    """Return the power of each wavelet of a bank, shape (n_channels, n_centres, n_frequencies)."""
    products = _products(data, centres, np.hstack([bank.real, bank.imag]))
    np.square(products, out=products)
    return products[..., : bank.shape[1]] + products[..., bank.shape[1] :]
