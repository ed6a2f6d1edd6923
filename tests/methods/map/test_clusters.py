"""clusters.tsv, on a row of six voxels between two channels."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array

from seegmap.io.results.result_tables import to_rows
from seegmap.methods.map import model
from seegmap.methods.map.clusters import COLUMNS, cluster_table
from seegmap.space.grid import Grid

# The voxels lie at x = 0, 4, ... 20, and the second latency alone has clusters.
T = np.column_stack([np.zeros(6), [4, 5, 0, 6, 9, 7]])
WEIGHTS = csr_array([[1, 0], [0.6, 0.4], [0.5, 0.5], [0.5, 0.5], [0.6, 0.4], [0, 1]])


def clusters(near_effect=1, first_x=0, bound="random field", no_firm_reason=None):
    field = SimpleNamespace(resels=[1], ruling_bound=lambda _: bound, cluster_p=lambda *given: given)
    at_voxels = model.Tests(T, T, T / 100, np.array([2.0, 3]), [None, field], [{}, {"fwhm_mm": [2, 4, 8]}])
    at_voxels.fields[0] = SimpleNamespace(resels=None)
    outcome = SimpleNamespace(
        at_channels=SimpleNamespace(effect=np.array([[0, 1], [0, near_effect]])),
        at_voxels=at_voxels,
        firm_voxels=None if no_firm_reason else T > 6,
        no_firm_reason=no_firm_reason,
    )
    positions = np.array([[first_x, 0, 0], [21.0, 0, 0]])
    channels = SimpleNamespace(names=["A", "B"], positions=positions, latencies=[0, 2])
    voxels = SimpleNamespace(grid=Grid(np.zeros(3), 4.0, np.ones((6, 1, 1), bool)), weights=WEIGHTS)
    return cluster_table(channels, voxels, outcome, None)


def test_each_cluster_has_its_peak_size_and_firm_voxels():
    expected = {
        **{"latency": [2, 2], "x": [16, 4], "t": [9, 5], "n_voxels": [3, 2], "size_mm3": [192, 128]},
        **{
            "p_fwe": [0.09, 0.05],
            "nearest_channel": ["B", "A"],
            "firm": [True, False],
            "n_firm_voxels": [2, 0],
        },
        "p_cluster": [(3, 3), (3, 2)],  # the threshold and the size in resels, of which p is a function
    }
    table = clusters()
    assert {name: table[name] for name in expected} == expected


def test_columns_that_cannot_be_had():
    table = clusters(bound="channel floor", no_firm_reason="It is too short.")
    assert list(table) == COLUMNS and table["p_cluster"] == [None, None]


@pytest.mark.parametrize(
    ("near_effect", "first_x", "borrowed"), [(1.4, 0, True), (1.6, 0, False), (1, 1, False)]
)
def test_a_peak_is_borrowed_if_over_half_of_its_effect_comes_from_beyond_15_mm(
    near_effect, first_x, borrowed
):
    assert to_rows(clusters(near_effect, first_x))[0]["borrowed"] is borrowed
