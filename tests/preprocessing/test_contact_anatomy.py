"""The patient's own labels, from the electrode table to every table and sentence."""

from types import SimpleNamespace

import nibabel as nib
import numpy as np
import pytest

import seegmap
from seegmap.io.electrodes.label_meanings import lobe_of
from seegmap.io.electrodes.regions import ContactLabels
from seegmap.io.electrodes.spaces import Space
from seegmap.io.results.result_tables import read_tsv, write_tsv
from seegmap.methods.places import Place, place_words
from seegmap.notes import Notes
from seegmap.preprocessing.contact_anatomy import channel_regions, channel_tissues, pooled_labels
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.open_recordings import open_recordings
from seegmap.simulate.files import write_sphere
from seegmap.wording import region_words
from tests.support import SECOND_SITE, rows, summary

HIPPOCAMPUS, AMYGDALA, WHITE = "Left-Hippocampus", "Left-Amygdala", "Left-Cerebral-White-Matter"
# Unlike the template, these labels put the focus, on shaft B, in the entorhinal cortex.
FOCUS, ELSEWHERE = "ctx-lh-entorhinal", "ctx-lh-parsorbitalis"


def shaft(regions, tissues, first=1):
    names = [f"A-x{first + row}" for row in range(len(regions))]
    positions = np.array([[-20 - 3.5 * row, 0, 0] for row in range(len(regions))])
    return Space("T1w", False, labels=ContactLabels(names, positions, regions, tissues, "Desikan-Killiany"))


def test_a_pair_has_its_grey_regions_and_else_its_white_one():
    space = shaft(
        [HIPPOCAMPUS, AMYGDALA, WHITE, WHITE, None, None], ["grey"] * 2 + ["white"] * 2 + ["outside"] * 2
    )
    pairs, positions = [f"A-x{n}-A-x{n + 1}" for n in range(1, 6)], space.labels.positions[:5]
    expected = [f"{HIPPOCAMPUS} / {AMYGDALA}", AMYGDALA, WHITE, WHITE, None]
    assert channel_regions(space, pairs, positions)[0] == expected
    assert channel_tissues(space, pairs, positions) == ["grey", "grey", "white", "white", "outside"]
    assert place_words([0], positions, space, pairs) == (
        "the border of the left hippocampus and the left amygdala"
    )
    assert place_words([2, 1], positions, space, pairs) == (
        "the left cerebral white matter and the left amygdala"
    )


def test_a_place_in_white_matter_is_told_by_its_channel():
    assert Place(0, (WHITE,)).told_by("A1-A2") == "the left cerebral white matter at A1-A2"
    assert Place(0, (AMYGDALA,)).told_by("A1-A2") == "the left amygdala"


def test_a_later_table_adds_its_contacts():
    space = pooled_labels([shaft([HIPPOCAMPUS], ["grey"]), shaft([AMYGDALA], ["grey"], first=2)], Notes())
    assert space.contacts["region"] == [HIPPOCAMPUS, AMYGDALA]


@pytest.mark.parametrize(
    ("label", "words", "lobe"),
    [
        ("ctx_rh_G_oc-temp_med-Parahip", "right parahippocampal gyrus", "mesial temporal"),
        ("ctx-lh-parsorbitalis", "left pars orbitalis", "frontal"),
        ("wm-lh-insula", "white matter of the left insula", None),
        ("CC_Anterior", "anterior corpus callosum", None),
    ],
)
def test_freesurfers_names_have_words_and_lobes(label, words, lobe):
    assert (region_words(label), lobe_of(label)) == (words, lobe)


@pytest.fixture(scope="module")
def own(clean, tmp_path_factory):
    folder, table = tmp_path_factory.mktemp("own"), read_tsv(clean.electrodes)
    labels = [
        WHITE if int(name[2:]) > 9 else FOCUS if name[1] == "B" else ELSEWHERE for name in table["name"]
    ]
    write_tsv(folder / "e.tsv", table | {"aparc": labels, "mine": [f"zone {n[1]}" for n in table["name"]]})
    result = seegmap.map_seizures(clean.edf, folder / "e.tsv")
    out = seegmap.save_result(result, folder / "map", report=False)
    return SimpleNamespace(electrodes=folder / "e.tsv", result=result, out=out)


def test_own_labels_name_every_table_and_the_answer(own, clean):
    for name in ("channels", "contacts", "clusters", "regions"):
        assert (
            {FOCUS} <= {row["region"] for row in rows(own.out / f"{name}.tsv")} <= {FOCUS, ELSEWHERE, WHITE}
        )
    assert own.result.names == clean.result.names
    assert "in the left entorhinal cortex" in own.result.answer[0]
    assert "hippocampus" not in " ".join(own.result.answer)
    written = summary(own.out)
    assert (written["labelling"], written["atlas"]) == ("Desikan-Killiany", None)
    assert sum('"aparc"' in note for note in written["notes"]) == 1
    assert (summary(clean.out)["labelling"], summary(clean.out)["atlas"]) == (None, "AAL3")


def test_a_comparison_keeps_the_results_labels(own, tmp_path):
    compared = seegmap.compare_result(own.out, resection=write_sphere(tmp_path / "m.nii.gz", SECOND_SITE, 8))
    assert {FOCUS} <= set(compared.tables["spared"]["region"]) <= {FOCUS, ELSEWHERE, WHITE}
    assert compared.summary["labelling"] == "Desikan-Killiany"
    assert set(compared.tables["channels"]["tissue"]) == {"grey", "white"}


@pytest.mark.parametrize(
    ("options", "region", "labelling"),
    [
        ({"space": "T1w"}, FOCUS, "Desikan-Killiany"),
        ({"region_column": "mine"}, "zone B", "mine"),
        ({"atlas": "aal3"}, "Hippocampus_L", None),
    ],
)
def test_which_source_names_the_regions(own, clean, options, region, labelling):
    space = open_recordings(clean.edf, own.electrodes, InputOptions(**options))[0].space
    assert (space.contacts["region"][space.contacts["name"].index("LB2")], space.labelling) == (
        region,
        labelling,
    )


def test_tissue_comes_from_a_label_image(clean):
    # Slabs along x, from -70 mm: nothing, white matter from -50 mm, and hippocampus from -30 mm.
    volume = np.repeat([0, 2, 17], 10)[:, None, None] * np.ones((30, 60, 60), np.int16)
    image = nib.Nifti1Image(volume.astype(np.int16), nib.affines.from_matvec(2 * np.eye(3), [-69, -60, -60]))
    options = InputOptions(space="T1w", atlas=(image, {2: WHITE, 17: HIPPOCAMPUS}))
    contacts = open_recordings(clean.edf, clean.electrodes, options)[0].space.contacts
    tissue = dict(zip(contacts["name"], contacts["tissue"], strict=True))
    assert [tissue[name] for name in ("LB1", "LB6", "LB12")] == ["grey", "white", "outside"]


def test_without_labels_the_template_gives_the_tissue(clean):
    tissue = {row["name"]: row["tissue"] for row in rows(clean.out / "channels.tsv")}
    assert tissue["LB2-LB3"] == "grey" and "white" in tissue.values()


def test_an_unknown_column_is_refused_with_the_choices(own, clean, cli):
    error = cli("inspect", clean.edf, "--electrodes", own.electrodes, "--region-column", "dk", status=1).err
    assert "--region-column" in error and "aparc, mine" in error
