"""The same map as a capable user would script it: plain_map.py REC ELECTRODES ONSET OUT.

It reads only what it needs, decimates in the transform, triangulates once and keeps the grid small.
It leaves out smoothness, corrected p values and all tables, which favours it.
"""

import sys

import mne
import nibabel as nib
import numpy as np
from nilearn.glm import compute_contrast
from nilearn.glm.first_level import run_glm
from nilearn.image import smooth_img
from scipy.interpolate import LinearNDInterpolator
from scipy.spatial import KDTree


def main(recording: str, electrodes: str, onset: float, out: str) -> None:
    raw = mne.io.read_raw_edf(recording, verbose="error")
    sfreq = raw.info["sfreq"]
    contacts = np.loadtxt(electrodes, skiprows=1, usecols=(1, 2, 3))
    shafts = np.array([name.rstrip("0123456789") for name in raw.ch_names])
    first = np.flatnonzero(shafts[1:] == shafts[:-1])
    positions = (contacts[first] + contacts[first + 1]) / 2

    def log_power(start: float, stop: float) -> np.ndarray:
        data = raw.get_data(tmin=start - 2, tmax=stop + 2)
        data = mne.filter.notch_filter(data[first] - data[first + 1], sfreq, [50, 100, 150], verbose="error")
        step = round(0.1 * sfreq)
        keep = slice(round(2 * sfreq), round(2 * sfreq) + step * round((stop - start) * 10), step)
        power = mne.time_frequency.tfr_array_morlet(
            data[None], sfreq, np.arange(60, 101), 7.0, decim=keep, output="power", verbose="error"
        )
        return np.log(power[0].mean(axis=1))

    frames = np.hstack([log_power(onset, onset + 24), log_power(onset - 60, onset - 20)])
    low = np.floor((positions.min(axis=0) - 10) / 4)
    shape = tuple((np.ceil((positions.max(axis=0) + 10) / 4) - low + 1).astype(int))
    affine = nib.affines.from_matvec(4 * np.eye(3), 4 * low)
    points = nib.affines.apply_affine(affine, np.argwhere(np.ones(shape)))
    distance, nearest = KDTree(positions).query(points)
    images = np.full((len(points), frames.shape[1]), np.nan, dtype=np.float32)
    images[distance <= 10] = LinearNDInterpolator(positions, frames)(points[distance <= 10])
    images[distance <= 5] = frames[nearest[distance <= 5]]
    mask = np.isfinite(images[:, 0]).reshape(shape)
    voxels = smooth_img(nib.Nifti1Image(images.reshape(*shape, -1), affine), 3).get_fdata()[mask]

    design = np.column_stack([np.arange(440) < 40, np.ones(440)])
    t = np.zeros((*shape, 11), dtype=np.float32)
    for number in range(11):
        series = np.hstack([voxels[:, 20 * number : 20 * number + 40], voxels[:, 240:]])
        labels, fits = run_glm(series.T, design, noise_model="ar1")
        t[mask, number] = compute_contrast(labels, fits, np.array([1.0, 0.0])).stat()
    nib.Nifti1Image(t, affine).to_filename(out)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], float(sys.argv[3]), sys.argv[4])
