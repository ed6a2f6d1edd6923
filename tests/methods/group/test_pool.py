"""Who is pooled and mirrored, and the voxel arithmetic, on results written out by hand."""

import numpy as np
import pytest

from seegmap import GroupSettings, SeegmapError
from seegmap.codes import Code
from seegmap.io.electrodes.regions import Atlas
from seegmap.io.electrodes.spaces import Space
from seegmap.methods.group.gallery import gallery
from seegmap.methods.group.means import Mean, averaged_results
from seegmap.methods.group.mirroring import patients_to_mirror
from seegmap.methods.group.naming import Naming, atlas_of_labels, choose_naming, side_of
from seegmap.methods.group.pool import choose_pool, shared_latencies
from seegmap.methods.group.regions import region_table
from seegmap.methods.group.shares import share_volume
from seegmap.methods.group.stack import Lattice, Sampled, no_firm_reason, warn_of_borrowing
from seegmap.methods.group.voxel_maps import Images, VoxelMaps, voxel_maps
from seegmap.notes import Notes
from seegmap.space.grid import Grid
from tests.methods.fake_results import member, warned

OWN_SPACE = {"name": "T1w", "is_mni": False}
OWN_LABELS = Naming("DKT", None)
MAPS = [member("A"), member("B")]


def spikes(patient, **summary):
    return member(patient, "spikes", measures=["spike_rate"], files=["desc-spike_rate_map.nii.gz"], **summary)


def along_x(xs, values, marked=None, firm=None):
    """Voxels on the x axis, with a row of volumes for each."""
    images = (values, values if marked is None else marked, firm)
    shaped = (None if each is None else np.array(each, float).reshape(len(xs), -1) for each in images)
    return Sampled(np.outer(xs, [1.0, 0, 0]), *shaped)


@pytest.mark.parametrize(
    ("extra", "text", "code"),
    [
        (
            member("A", "features"),
            "features of A is a result of `features`, and is not used.",
            Code.SKIPPED_STEP,
        ),
        (
            member("A", "activation", settings={"voxel_size": 2}),
            "The results of `activation` lie on another lattice than the maps, so there is no mean nMA.",
            Code.SPACE,
        ),
        (
            spikes("A", settings={"voxel_size": 2}),
            "These lie on another lattice than the seizures' results, and are not used: `spikes` of A.",
            Code.SPACE,
        ),
        (
            spikes("A", space=OWN_SPACE),
            "These are not in MNI space, and are not used: `spikes` of A.",
            Code.SKIPPED_STEP,
        ),
        (spikes("A"), "Only A has spike_rate, so it has no mean.", Code.SKIPPED_STEP),
    ],
)
def test_what_cannot_be_pooled_with_the_maps_is_named_and_left_out(extra, text, code):
    notes = Notes()
    pool = choose_pool([*MAPS, extra], notes)
    assert pool.everyone == pool.main == MAPS and warned(notes) == [(text, code)]


def test_maps_lead_and_results_of_surgery_pass_in_silence():
    notes, activations = Notes(), [member(name, "activation") for name in "BC"]
    pool = choose_pool([*activations, *MAPS, member("A", "compare"), member("A", "sweep")], notes)
    assert (pool.main, pool.everyone, notes.warnings) == (MAPS, MAPS + activations, [])
    assert choose_pool(activations, notes).main == activations


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ([member("A"), member("B", "activation")], "from at least two patients"),
        ([member("A", "compare"), member("B", "compare")], "from at least two patients"),
        ([spikes("A"), spikes("B", space=OWN_SPACE)], "`spikes` of B: not in MNI space"),
        ([*MAPS, member("A", "sweep"), member("A", "sweep")], "A: the same patient is given twice"),
        ([*MAPS, member("C", settings={"voxel_size": 4, "period": 3})], "C: its period is 3.* same .*period"),
        ([*MAPS, member("C", settings={"voxel_size": 4, "preset": "x"})], "is x.* same .*preset"),
    ],
)
def test_what_makes_no_group_is_refused(members, message):
    with pytest.raises(SeegmapError, match=message):
        choose_pool(members, Notes())


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("inference", "x", "x, but A's is none"),
        ("alpha", 0.01, "0.01, but A's is none"),
        ("smoothing", 5, "5, but A's is none"),
        ("baseline_scope", "x", "x, but A's is none"),
        ("confirm", True, "on, but A's is off"),
        ("reach", 15, "15, but A's is any"),
    ],
)
def test_a_lesser_setting_that_differs_is_pooled_with_a_warning(name, value, words):
    notes = Notes()
    assert len(choose_pool([*MAPS, member("C", settings={"voxel_size": 4, name: value})], notes).maps) == 3
    assert warned(notes) == [(f"C: its {name} is {words}. They were pooled all the same.", Code.METHOD)]


def test_a_measure_is_averaged_over_unlike_montages_with_a_warning():
    notes = Notes()
    members = [spikes("A", inputs=[{"montage": "bipolar"}]), spikes("B", inputs=[{"montage": "none"}])]
    assert averaged_results([*members, MAPS[0]], notes) == members
    text = "B: its montage in `spikes` is none, but A's is bipolar. They were pooled all the same."
    assert warned(notes) == [(text, Code.METHOD)]


def test_borrowed_clusters_are_counted_by_patient():
    notes = Notes()
    warn_of_borrowing([*MAPS, member("C", tables={"clusters": {"borrowed": [0, 1, 1]}})], notes)
    [(text, code)] = warned(notes)
    assert text.startswith("1 of 3 patients have clusters that were interpolated") and code == Code.SPACE


def test_one_patient_without_a_firm_result_is_a_warning_and_all_are_a_note():
    firm, weak = member("A", firm={"available": True}), member("B", firm={"reason": "Too short."})
    notes = Notes()
    assert no_firm_reason([firm, firm], notes) is None
    some, everyone = no_firm_reason([firm, weak], notes), no_firm_reason([weak, weak], notes)
    assert some == "There is no firm result for B, so none for the group. Too short."
    assert everyone == some.replace("for B", "for any patient")
    assert (warned(notes), notes.changes) == ([(some, Code.METHOD)], [everyone])


def test_every_map_must_have_the_latencies():
    maps = [member("A", latencies=[0, 4, 8]), member("B", latencies=[0, 4])]
    assert shared_latencies(maps, GroupSettings(latencies=(0, 4, 4))).tolist() == [0, 4]
    assert shared_latencies(maps[:1], GroupSettings()).tolist() == [0, 4, 8]
    with pytest.raises(SeegmapError, match="B: it lacks the latencies 8. Change `latencies`."):
        shared_latencies(maps, GroupSettings(latencies=(0, 8, 4)))
    with pytest.raises(SeegmapError, match="Give `latencies` that all of them have"):
        shared_latencies(maps, GroupSettings())


@pytest.mark.parametrize(("target", "flipped"), [("left", ["B", "C", "D"]), ("right", ["A"])])
def test_the_side_is_the_stated_one_else_the_peaks_else_the_labels(target, flipped):
    channels = {"name": ["1", "2", "3"], "region": ["Left-Amygdala", "Brain-Stem", "Right-Amygdala"]}
    labelled = member("D", tables={"channels": channels}, start={"channels": ["2", "3", "1"]})
    members = [*MAPS, member("C", facts={"side": "Right"}), labelled]
    peaks = {"A": [[0, 5], [9, 1]], "B": [[9, 1], [0, 5]], "C": [[5, 5], [1, 1]]}
    images = Images({name: along_x([-0.5, 0.5], each) for name, each in peaks.items()}, {}, {}, [])
    notes = Notes()
    assert patients_to_mirror(members, images, OWN_LABELS, 1, target, notes) == set(flipped)
    assert notes.changes == [f"Mirrored to the {target}: {', '.join(flipped)}."]
    assert [each.code for each in notes.warnings] == [Code.METHOD]


def test_a_patient_whose_side_nothing_tells_is_not_guessed():
    channels = {"name": ["1"], "region": ["Brain-Stem"]}
    unknown = member("A", tables={"channels": channels}, start={"channels": ["1"]})
    with pytest.raises(SeegmapError, match="A: the side of its seizures is not known"):
        patients_to_mirror([unknown], Images({}, {}, {}, []), OWN_LABELS, 0, "left", Notes())


def test_a_side_is_read_and_swapped_wherever_it_stands_in_a_label():
    left = ["Left-Amygdala", "wm-lh-insula", "Insula_L", "insula l", "left insula"]
    right = ["Right-Amygdala", "wm-rh-insula", "Insula_R", "insula r", "right insula"]
    names = [*left, *right, "Lingual"]
    assert [side_of(name) for name in names] == ["l"] * 5 + ["r"] * 5 + [None]
    saved = member("A", tables={"channels": {"region": names}}).saved
    assert OWN_LABELS.regions(saved, flip=True) == [[name] for name in [*right, *left, "Lingual"]]


@pytest.mark.parametrize(
    ("labelling", "atlas", "remedy"),
    [
        (None, None, "Or add the same kind of anatomical labels to every patient's electrode table."),
        ("DKT", None, "Or give all patients the same kind of anatomical labels (B has DKT, A has none)."),
        ("DKT", "aal3", "Or leave out `atlas`, if all patients have the same kind of anatomical labels."),
    ],
)
def test_a_patient_outside_mni_space_is_told_the_remedy_that_fits(labelling, atlas, remedy):
    with pytest.raises(SeegmapError) as error:
        choose_naming([MAPS[0], member("B", space=OWN_SPACE, labelling=labelling)], atlas, Notes())
    cause = "B: its space is T1w, not MNI, so it cannot be pooled. Map it with MNI coordinates."
    assert str(error.value) == f"{cause} {remedy}"


def test_a_voxel_takes_the_commonest_label_of_the_channels_within_reach():
    grid = Grid(np.zeros(3), 11.5, np.ones((3, 1, 1), bool))
    regions = [["Left-Amygdala"], ["Left-Hippocampus"], ["Left-Hippocampus"], ["Left-Amygdala"]]
    atlas = atlas_of_labels("DKT", np.outer([0, 0.5, 1, 12.5], [1, 0, 0]), regions, grid)
    # The first voxel would have a tie if the channel 12.5 mm away could vote. The last has no voter.
    assert [atlas.names.get(n) for n in atlas.volume.ravel()] == ["Left-Hippocampus", "Left-Amygdala", None]


def test_the_peak_is_that_of_the_first_firm_volume_else_marked_else_the_onsets():
    values, none = [[9, 1, 2], [1, 5, 9], [1, 3, 1], [1, 7, 1]], np.zeros((4, 3))
    marked, firm = [[1, 0, 0], [0, 1, 1], [0, 1, 0], [0, 0, 0]], [[1, 0, 1], [0, 0, 0], [0, 0, 1], [0, 0, 0]]
    cases = [(marked, firm), (marked, none), (none, None)]
    assert [along_x([0, 4, 8, 12], values, *each).peak(1)[0] for each in cases] == [0, 4, 12]
    [shown] = gallery(["A"], [along_x([0, 4, 8, 12], values, marked, firm)], 2)
    assert (shown.ei.tolist(), shown.significant.tolist()) == ([2, 9, 1, 1], [False, True, False, False])
    assert shown.leading.tolist() == [True, False, True, False]


def test_probability_and_delay_by_hand():
    ei = {
        "A": along_x([0, 4], [[1, 1], [1, 1]], firm=[[0, 1], [0, 0]]),
        "B": along_x([0, 4], [[1, 1], [0, 1]], firm=[[0, 1], [0, 1]]),
        "C": along_x([0, 8], [[0, 1], [1, 1]], firm=[[0, 0], [0, 0]]),
    }
    notes = Notes()
    found = voxel_maps(Images(ei, {}, {}, []), 4, np.array([0, 6.0]), GroupSettings(), notes)
    assert found.grid.centres.tolist() == [[0, 0, 0], [4, 0, 0]]  # only one of three has the third
    assert found.count[found.count > 0].tolist() == [3, 2, 1]
    expected = {
        "probability": [[2 / 3, 1], [0.5, 1]],
        "delay": [0, 6],  # a probability of exactly q does not pass
        "firmprobability": [[0, 2 / 3], [0, 0.5]],
        "firmdelay": [6, np.nan],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found.maps[f"desc-{name}_map"], values)
    text = "With 8 patterns of signs, the random-effects p cannot fall below 0.05."
    assert warned(notes) == [(text, Code.METHOD)]


def test_each_region_gets_its_best_voxel_and_the_regions_are_ranked():
    grid = Grid(np.array([-8.0, 0, 0]), 4, np.ones((5, 1, 1), bool))
    labels = np.reshape([1, 1, 2, 3, 4], (5, 1, 1))
    atlas = Atlas("own", labels, grid.affine, dict(enumerate("abcd", 1)), True, {"frontal": ["a"]})
    maps = {
        "desc-probability_map": np.array([[1, 0.25], [0, 0.5], [0, 0.75], [0, 0], [0, 1]]),
        "desc-delay_map": np.array([np.nan, 0, 0, np.nan, 4]),
        "desc-nma_map": np.array([1, 2, 0, 0, 0]),
    }
    voxels = VoxelMaps(grid, np.reshape([2, 4, 4, 4, 4], (5, 1, 1)), maps)
    onsets = {"region": ["c", "a"], "n_leading": [1, 0], "share": [0.5, 0]}
    table = region_table(Space("MNI152", True, atlas=atlas), voxels, np.array([-4, 0]), onsets)
    # c leads, d is late, and at the onset b has three patients to a's two.
    assert table["region"] == list("cbad")
    assert [column[2] for column in table.values()] == ["a", "frontal", 2, 4, 0.5, 1, 0, 1.5, 0]
    np.testing.assert_array_equal(share_volume(onsets, atlas, grid).ravel(), [0, 0, np.nan, 0.5, np.nan])


def test_patients_who_share_no_voxel_are_warned_of():
    nma, notes = {name: along_x([x], [1]) for name, x in zip("ABC", (0, 4, 8), strict=True)}, Notes()
    found = voxel_maps(Images({}, nma, {"A": nma["A"]}, []), 4, np.array([]), GroupSettings(), notes)
    assert not found.grid.mask.any() and list(found.maps) == ["desc-nma_map"]  # only A has a rise
    text = (
        "No voxel is sampled in 50% of the patients; the most is 1 of 3. The maps are empty; lower "
        "--min-share, or use --mirror."
    )
    assert warned(notes) == [(text, Code.METHOD)]


def test_a_measures_mean_and_leaders_follow_the_mirroring():
    def patient(name, rates):
        regions = ["Left-Amygdala", "Right-Hippocampus"]
        return spikes(name, tables={"channels": {"name": ["1", "2"], "region": regions, "rate": rates}})

    members = [patient("A", [0.5, np.nan]), patient("B", [1, 2]), patient("C", [0, 0])]
    sampled = [along_x([-4, 0], [1, 7]), along_x([4], [5]), along_x([-4], [0])]
    mean = Mean("rate", members, sampled).mirrored({"B"})
    lattice = Lattice(mean.sampled, 4)
    grid = lattice.common(mean.sampled, 0)
    np.testing.assert_array_equal(mean.image(lattice, grid, 1 / 3), [2, 7])
    np.testing.assert_array_equal(mean.image(lattice, grid, 0.34), [2, np.nan])
    assert mean.summary(OWN_LABELS, {"B"}) == {
        "command": "spikes",
        "n_patients": 3,
        "leading_channels": {"A": "1", "B": "2", "C": None},
        "leading_regions": {"Left-Amygdala": 1, "Left-Hippocampus": 1},
    }


@pytest.mark.parametrize(
    ("name", "accepted", "refused"),
    [
        ("min_share", [0, 1], [-0.01, 1.01, "half"]),
        ("q", [0, 0.99], [-0.01, 1, None]),
        ("permutations", [0, 100_000], [-1, 100_001]),
        ("seed", [0], [-1]),
        ("alpha", [0.01], [0]),
        ("mirror", ["left", "right"], ["up"]),
        ("subgroup", ["lesion"], [3]),
    ],
)
def test_the_limits_of_the_settings(name, accepted, refused):
    for value in accepted:
        GroupSettings(**{name: value})
    for value in refused:
        with pytest.raises(SeegmapError, match=f"^`{name}`"):
            GroupSettings(**{name: value})
