"""What `sweep` says and writes, from statistics that are written down by hand."""

from dataclasses import replace

import numpy as np

from seegmap import SweepSettings
from seegmap.io.results.result_tables import from_rows
from seegmap.methods.map import model
from seegmap.methods.sweep.findings import sweep_findings
from seegmap.methods.sweep.result import Sweep
from seegmap.notes import Notes
from seegmap.space.grid import Grid
from seegmap.stats.rft import Field
from tests.methods.starts import MNI, inputs_of

CHANCE = "There is no correction across frequencies, so a few may pass either test by chance."
# Frequency, site and latency. The threshold is 3.
T = np.array([[[9, 4], [0, 2]], [[0, 5], [0, 1]], [[0, 6], [8, -1]]], dtype=float)


def row(frequency, n_significant=0, peak_t=0, n_firm=0, **others):
    counts = {"frequency": frequency, "n_significant": n_significant, "peak_t": peak_t, "n_firm": n_firm}
    return counts | {"latency": 2.0, "overlap": None, "firm_overlap": None} | others


def swept(*rows, **changes):
    tests = [model.Tests(t, t, t, np.full(2, 3.0), [Field(11, 2), Field(12, 2)], []) for t in T]
    result = Sweep(
        settings=SweepSettings(band=(20, 40), freq_step=10),
        latencies=np.array([-2.0, 2.0]),
        names=["A", "B"],
        positions=np.zeros((2, 3)),
        space=MNI,
        grid=Grid(np.zeros(3), 4.0, np.ones((2, 1, 1), bool)),
        at_channels=tests,
        at_voxels=tests,
        overlap=from_rows([row(20, 9, 99, 9, latency=-2.0), *rows]),
        inputs=inputs_of(1),
        details={},
        notes=Notes(),
    )
    return replace(result, **changes)


def test_firm_frequencies_lead():
    rows = row(20, 5, 9, 1, firm_peak_t=4), row(30, 5, 7, 2, firm_peak_t=6.04), row(40, 1, 12), row(50)
    assert sweep_findings(swept(*rows)) == [
        "At 2 s, 2 of 4 frequencies have firm voxels. The EI is highest at 30 Hz (t = 6.0).",
        "Frequencies with only weak voxels, which pass the paper's test alone: 1.",
        CHANCE,
    ]


def test_with_nothing_firm():
    rows = row(20, 5, 4), row(30, 1, 7), row(40)
    counted = "At 2 s, 2 of 3 frequencies have {} voxels. The EI is highest at 30 Hz (t = 7.0)."
    assert sweep_findings(swept(*rows)) == [
        "No frequency has a firm rise at 2 s, so what follows may be chance.",
        counted.format("weak"),
        CHANCE,
    ]
    assert sweep_findings(swept(*rows, no_firm_reason="It is too short.")) == [
        counted.format("significant"),
        "These figures rest on the paper's test alone. It is too short.",
        CHANCE,
    ]
    nothing, moved = sweep_findings(swept(row(20), inputs=inputs_of(1, onset=57)))
    assert nothing == "No frequency rises significantly at 2 s." and "is 3.0 s late" in moved


def test_the_strongest_frequency_is_set_against_the_resection():
    best = row(20, 9, 5, 4, firm_peak_t=5, firm_overlap=1, activation_size=1, firm_activation_size=0.5)
    best |= {"firm_peak_distance": 0, "n_firm_spared_clusters": 0}
    assert sweep_findings(swept(best))[1:] == [
        "Of the 4 firm voxels at that frequency, 4 (100%) were resected. That is 4 of the cavity's 8 voxels "
        "(50%). The peak lies in the cavity, and no firm cluster was spared.",
        CHANCE,
    ]
    empty = swept(best | {"activation_size": np.nan})
    assert sweep_findings(empty)[1] == "The mask is empty, so no voxel counts as resected."


def test_channels_and_images_describe_the_first_latency_from_the_onset_on():
    firm = list((T > 3) & (T != 6))
    result = swept(firm_channels=firm, firm_voxels=firm)
    columns = ("peak_ei", "peak_frequency", "firm_peak_ei", "firm_peak_frequency", "n_firm_frequencies")
    np.testing.assert_array_equal(
        np.column_stack([result.channels[name] for name in columns]),
        [[6, 40, 5, 30, 2], [2, 20, np.nan, np.nan, 0]],
    )
    for name, expected in {
        "stat-t_statmap": [[4, 5, 6], [2, 1, -1]],
        "stat-t_desc-fwe_statmap": [[4, 5, 6], [0, 0, 0]],
        "stat-t_desc-firm_statmap": [[4, 5, 0], [0, 0, 0]],
        "latency-01_stat-t_statmap": [[9, 0, 0], [0, 0, 8]],
    }.items():
        assert result.image(name).get_fdata().reshape(2, 3).tolist() == expected
    header = result.image().header
    assert (header["toffset"], header.get_zooms()[3], header.get_xyzt_units()) == (20, 10, ("mm", "hz"))
    assert header.get_intent()[1] == (12,)
    assert (result.leading_image, swept().leading_image) == (
        "stat-t_desc-firm_statmap",
        "stat-t_desc-fwe_statmap",
    )
    assert not any("firm" in name for name in swept().image_names)
