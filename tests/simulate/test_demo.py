"""The demo reports what it planted, and nothing else. `scripts/validate demo` does ten seeds."""

import nibabel as nib
import numpy as np
from scipy.spatial.distance import cdist

from seegmap import compare_result
from tests.support import column, positions_in, rows, summary, value_at


def test_the_demo_holds_the_planted_sites_and_nothing_else(cli, tmp_path):
    out = tmp_path / "demo"
    cli("demo", "--no-report", "--out", out)
    answer = " ".join(summary(out)["answer"])
    assert all(words in answer for words in ("left hippocampus", "left amygdala", "temporal pole"))
    assert "right" not in answer

    sites, starts = positions_in(out / "input/truth.tsv"), column(out / "input/truth.tsv", "start")
    delay = nib.load(out / "desc-firmdelay_map.nii.gz")
    np.testing.assert_allclose(value_at(delay, sites), starts, atol=2)
    firm = nib.affines.apply_affine(delay.affine, np.argwhere(np.isfinite(delay.get_fdata())))
    assert cdist(firm, sites).min(axis=1).max() <= 20

    place = dict(
        zip(
            (row["name"] for row in rows(out / "channels.tsv")),
            positions_in(out / "channels.tsv"),
            strict=True,
        )
    )
    spread = [place[row["peak_channel"]] for row in rows(out / "regions.tsv") if row["order"] != "n/a"]
    distances = cdist(spread, sites)
    assert distances.min(axis=1).max() < 10
    assert list(dict.fromkeys(distances.argmin(axis=1))) == [0, 1, 2, 3]
    assert compare_result(out, out / "input/resection.nii.gz").tables["overlap"]["firm_overlap"][0] >= 0.8
