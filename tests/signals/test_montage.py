import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seegmap.signals.montage import neighbour_pairs, paired_montage, referential_montage


@given(st.integers(2, 8), st.integers(2, 8), st.integers(0, 100))
def test_grid_rows_are_never_joined(n_rows, n_columns, seed):
    count = n_rows * n_columns
    positions = np.array([(10.0 * (n % n_columns), 10.0 * (n // n_columns), 0) for n in range(count)])
    positions += np.random.default_rng(seed).uniform(-0.4, 0.4, positions.shape)
    near, _ = neighbour_pairs(["G"] * count, range(1, count + 1), positions)
    assert near == [(n, n + 1) for n in range(count) if (n + 1) % n_columns]


def test_a_shaft_with_spaced_groups_of_contacts_keeps_its_pairs():
    positions = np.outer([0, 3.5, 7, 18, 21.5, 25], [1, 0, 0])
    assert len(neighbour_pairs(["A"] * 6, range(6), positions)[0]) == 5


def test_signals_and_midpoints():
    data, positions = np.array([[1.0], [4.0], [10.0]]), np.array([[0.0, 0, 0], [4, 0, 0], [8, 2, 0]])
    montage = paired_montage([(0, 1), (1, 2)], ["A1", "A2", "A3"], positions)
    assert montage.names == ["A1-A2", "A2-A3"]
    assert montage.apply(data).ravel().tolist() == [-3, -6]
    assert montage.positions.tolist() == [[2, 0, 0], [6, 1, 0]]
    assert referential_montage("average", "abc", None).apply(data).ravel() == pytest.approx([-4, -1, 5])
    assert referential_montage("none", "abc", None).apply(data).ravel().tolist() == [1, 4, 10]
