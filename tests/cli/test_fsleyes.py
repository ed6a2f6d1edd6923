"""The printed FSLeyes command."""

import shlex

import nibabel as nib
import numpy as np
import pytest

from seegmap.cli.fsleyes import print_overlay, shown
from seegmap.io.electrodes.spaces import Space

AFFINE = np.array([[2, 0, 0, -30], [0, 2, 0, -20], [0, 0, 2, 10], [0, 0, 0, 1.0]])


def words(folder, capsys, images, space, **options):
    for name, values in images.items():
        nib.Nifti1Image(values, AFFINE).to_filename(folder / f"{name}.nii.gz")
    print_overlay(folder, space, *images, **options)
    return shlex.split(capsys.readouterr().out.splitlines()[-1])


def test_it_opens_on_the_peak_over_a_template_that_exists(tmp_path, capsys):
    values = np.full((4, 5, 6, 3), np.nan)
    values[0, 0, 0, 0], values[1, 2, 3, 2] = 4, 9
    line = words(tmp_path, capsys, {"top": values}, Space("MNI152", True))
    assert line[:5] == ["fsleyes", "--worldLoc", "-28", "-16", "16"]
    assert line[line.index("--volume") + 1] == "2"
    assert nib.load(line[5]).shape == (197, 233, 189)
    line = words(tmp_path, capsys, {"top": values}, Space("MNI152", True), volume=0)
    assert line[2:5] == ["-30", "-20", "10"] and "--volume" not in line


def test_an_empty_image_gives_way_to_the_weak_one_and_a_patients_space_has_no_template(tmp_path, capsys):
    empty, weak = np.zeros((2, 4, 5, 6))
    weak[3, 0, 1] = 2
    line = words(tmp_path, capsys, {"top": empty, "weak": weak}, Space("T1w", False))
    assert line[2:6] == ["-24", "-20", "12", str(tmp_path / "desc-coverage_mask.nii.gz")]
    assert "--worldLoc" not in words(tmp_path, capsys, {"top": empty}, Space("T1w", False))


@pytest.mark.parametrize("name", ["desc-start_map", "space-post_desc-firmdelay_map", "desc-ao_map"])
def test_the_range_of_a_map_of_times_lies_below_its_earliest_time(name, tmp_path):
    path = tmp_path / f"{name}.nii.gz"
    nib.Nifti1Image(np.array([[[np.nan, -2, 0, 9]]], np.float32), np.eye(4)).to_filename(path)
    words = shown(path)
    low, high = map(float, words[words.index("--displayRange") + 1 :])
    assert low < -2 and high >= 9
