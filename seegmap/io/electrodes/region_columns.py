"""Which columns of an electrode table hold the patient's own anatomical labels, and what they say."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from seegmap.codes import Code
from seegmap.errors import SeegmapError, listing, suggestion
from seegmap.io.electrodes.freesurfer_labels import (
    ASEG,
    DESIKAN,
    DESTRIEUX,
    DKT,
    Structure,
    colour_table,
    find_structure,
    standard_name,
)
from seegmap.io.electrodes.label_meanings import (
    GREY,
    OUTSIDE,
    WHITE,
    is_anatomical,
    is_region,
    is_unlabelled,
    tissue_of,
)
from seegmap.io.electrodes.names import clean, key
from seegmap.io.electrodes.positions import Electrodes
from seegmap.io.electrodes.regions import ContactLabels
from seegmap.io.tables import column_key
from seegmap.notes import Notes
from seegmap.wording import STRADDLES, split_side

SEEGA = "SEEGA"
# Headings are matched as `column_key` writes them. These atlases are told by their headings alone.
_OWN_ATLASES = {"MarsAtlas": r"mars_?atlas", "VEP": r"(^|_)vep(_|$)"}
_TEMPLATE_ATLASES = {
    "AAL3": r"aal_?3",
    "AAL2": r"aal_?2",
    "AAL": r"(^|_)aal",
    "Hammers": r"hammers",
    "Brodmann": r"broa?dmann",
    "Harvard-Oxford": r"harvard",
    "Neuromorphometrics": r"neuromorph",
    "Brainnetome": r"brainnetome",
}
_FREESURFER_HEADINGS = {
    DKT: r"dkt|mindboggle",
    DESTRIEUX: r"destr|2009",
    DESIKAN: r"desikan|killiany|aparc|wmparc|(^|_)dk(_|\d|$)",
    ASEG: r"aseg",
}
# A fixed order, so that the patients of a cohort agree. Any other scheme stands at the None.
_ORDER = [DESIKAN, DKT, DESTRIEUX, SEEGA, *_OWN_ATLASES, None, *_TEMPLATE_ATLASES, ASEG]
_REGION_HEADING = re.compile(
    r"region|anat|atlas|parc|locali[sz]ation|location|structure|freesurfer|fs_?(label|index)"
    r"|(^|_)(roi|area|loc)(_|$)"
)
# Shafts are often named after their targets, and clinicians' remarks name regions too.
_OTHER_HEADING = re.compile(
    r"group|shaft|prefix|target|entry|traject|hemi|material|manufact|soz|onset|seizure|ictal|spik|irritat"
    r"|epilep|resect|ablat|lesion|clinic|(^|_)stim|status|note|comment|remark"
    r"|^(electrode|lead|array|probe|device|contact|channel)s?(_?(name|label|id|type))?$"
)
_TISSUE_HEADING = re.compile(r"tissue|matter|gr[ae]y_?white|gm_?wm|wm_?gm")
_SIDE_HEADINGS = ("hemisphere", "hemi", "side")
_SIDES = dict.fromkeys(("l", "lh", "left"), "left") | dict.fromkeys(("r", "rh", "right"), "right")
_TISSUE_LETTERS = {"g": GREY, "w": WHITE}
# SEEGA lists the regions round a contact, the largest share first: "Hip,71,Wm,29,PTD, 0.43".
_SEEGA_CELL = re.compile(r"(?:^|[\s,])([A-Za-z][\w&-]*),\d+(?:\.\d+)?,(?:[^,\s]+,[\d.]+,)*PTD\b")
_SEEGA_NAMES = {"Hip": "Hippocampus", "Amy": "Amygdala", "Put": "Putamen", "Cau": "Caudate", "Unk": "Unknown"}
_MOST = 0.8  # the share of a column's distinct regions that must fit a scheme
_FEWEST_LABELLED = 0.2  # a column that labels fewer of the contacts is someone's remarks
_MIDLINE = 2.0  # mm from x = 0 within which MNI coordinates do not tell the side


@dataclass(frozen=True)
class _Column:
    """A column's labels, "" where it has none, and its scheme if that is a known one."""

    heading: str
    labels: list[str]
    scheme: str | None

    @property
    def n_labelled(self) -> int:
        return sum(tissue_of(label) in (GREY, WHITE) for label in self.labels)

    @property
    def has_white(self) -> bool:
        return any(tissue_of(label) == WHITE for label in set(self.labels))

    @property
    def is_freesurfer(self) -> bool:
        return self.scheme in (*_FREESURFER_HEADINGS, SEEGA)


def read_contact_labels(electrodes: Electrodes, wanted: str | None, notes: Notes) -> ContactLabels:
    """Return each contact's region and tissue, from the `wanted` column or else the best one."""
    columns = [_read_column(heading, cells) for heading, cells in electrodes.columns.items()]
    column: _Column | None
    if wanted:
        column = _named_column(electrodes, columns, wanted)
    else:
        column = _best_column(electrodes, columns, notes)
    regions: list[str | None] = [None] * len(electrodes.names)
    tissues: list[str | None] = [None] * len(electrodes.names)
    if column is not None:
        sides = _sides(electrodes)
        regions = [_region(column, label, side) for label, side in zip(column.labels, sides, strict=True)]
        tissues = [_tissue(column, label) for label in column.labels]
        _check_sides(electrodes, column, notes)
    if stated := _stated_tissues(columns):
        tissues = [own or other for own, other in zip(stated, tissues, strict=True)]
    return ContactLabels(
        [clean(name) for name in electrodes.names],
        electrodes.positions,
        regions,
        tissues,
        None if column is None else column.scheme or column.heading,
        None if column is None else column.heading,
    )


def _read_column(heading: str, cells: list[str]) -> _Column:
    if any(_SEEGA_CELL.search(cell) for cell in cells if "PTD" in cell):
        firsts = [(_SEEGA_CELL.findall(cell) or [""])[-1] for cell in cells]  # each run adds its own list
        labels = [_SEEGA_NAMES.get(label, label) for label in firsts]
        known = all(find_structure(label) for label in labels if is_region(label))
        return _Column(heading, labels, _scheme(heading, labels) if known else SEEGA)
    labels = _named_numbers(heading, [" ".join(cell.split()).replace(STRADDLES, "/") for cell in cells])
    return _Column(heading, labels, _scheme(heading, labels))


def _named_numbers(heading: str, cells: list[str]) -> list[str]:
    """Return names for a column of FreeSurfer's numbers, and any other column as it is."""
    is_anatomy = _REGION_HEADING.search(heading) or _by_heading(heading, _FREESURFER_HEADINGS)
    if not is_anatomy or not all(re.fullmatch(r"\d{1,9}(\.0)?", cell) for cell in cells if cell):
        return cells
    numbers = {cell: int(float(cell)) for cell in cells if cell}
    names = {cell: colour_table().get(number, "?") for cell, number in numbers.items()}
    # Small numbers alone may be any atlas's, so FreeSurfer's cortex must be among them.
    if max(numbers.values(), default=0) > 1000 and all(
        find_structure(name) or is_unlabelled(name) for name in names.values()
    ):
        return [names.get(cell, "") for cell in cells]
    return cells


def _by_heading(heading: str, schemes: dict[str, str]) -> str | None:
    return next((scheme for scheme, pattern in schemes.items() if re.search(pattern, heading)), None)


def _regions_of(labels: list[str]) -> set[str]:
    return {label for label in set(labels) if is_region(label) and any(map(str.isalpha, label))}


def _scheme(heading: str, labels: list[str]) -> str | None:
    """Return the scheme of a column. Among FreeSurfer's, the values decide wherever they can."""
    regions = _regions_of(labels)
    if other := _by_heading(heading, _OWN_ATLASES | _TEMPLATE_ATLASES):
        return other
    structures = [each for each in map(find_structure, regions) if each]
    # AAL shares names such as Insula_L with FreeSurfer, but not those of its gyri.
    is_aal = any(re.match(r"(Frontal|Temporal|Parietal|Occipital)_(Sup|Mid|Inf)_", each) for each in regions)
    if is_aal or not structures or len(structures) < _MOST * len(regions):
        return None
    return _freesurfer_scheme(structures, labels, _by_heading(heading, _FREESURFER_HEADINGS))


def _freesurfer_scheme(structures: list[Structure], labels: list[str], stated: str | None) -> str | None:
    """Tell FreeSurfer's schemes apart by their cortex, and else by what the heading has `stated`."""
    cortex = {each.scheme for each in structures} - {ASEG}
    if not cortex:
        undivided = any(tissue_of(label) == GREY and not is_region(label) for label in labels)
        return ASEG if undivided else stated or DESIKAN
    if cortex == {DESIKAN}:
        # DKT has Desikan and Killiany's names, less three.
        lacking = any(each.left_name.endswith(("bankssts", "pole")) for each in structures)
        return DKT if stated == DKT and not lacking else DESIKAN
    return DESTRIEUX if cortex == {DESTRIEUX} else None


def scheme_of(labels: list[str]) -> str | None:
    """Return which of FreeSurfer's schemes some labels belong to, if any."""
    return _scheme("", labels)


def _named_column(electrodes: Electrodes, columns: list[_Column], wanted: str) -> _Column:
    headings = [column.heading for column in columns]
    if column_key(wanted) not in headings:
        choices = (
            f"Choose from {listing(headings, 60)}." if headings else "It has only names and coordinates."
        )
        raise SeegmapError(
            f'{electrodes.source}: --region-column "{wanted}" is not one of its columns.'
            f"{suggestion(column_key(wanted), headings)} {choices}"
        )
    column = columns[headings.index(column_key(wanted))]
    if not column.n_labelled:
        raise SeegmapError(
            f'{electrodes.source}: its column "{wanted}" names no region. Give another with --region-column.'
        )
    return column


def _best_column(electrodes: Electrodes, columns: list[_Column], notes: Notes) -> _Column | None:
    if "region_distance" in electrodes.columns:  # a table of our own, whose regions an atlas named
        return None
    found = [column for column in columns if _holds_regions(column, electrodes)]
    if found:
        return min(found, key=_rank)
    if doubtful := [c.heading for c in columns if _is_headed_as_regions(c) and _regions_of(c.labels)]:
        notes.note(
            f"{electrodes.source}: not taken for the contacts' regions: {listing(doubtful)}. "
            "To use such a column, name it with --region-column."
        )
    return None


def _rank(column: _Column) -> tuple[bool, int, bool, bool, str]:
    """Order by scheme. Within one, a volume's labels come before a surface's, which lack white matter."""
    is_template = bool(re.search(r"mni|template|fsaverage", column.heading))
    is_stated = _by_heading(column.heading, _FREESURFER_HEADINGS) == column.scheme
    return is_template, _ORDER.index(column.scheme), not column.has_white, not is_stated, column.heading


def _is_headed_as_regions(column: _Column) -> bool:
    atlases = _FREESURFER_HEADINGS | _OWN_ATLASES | _TEMPLATE_ATLASES
    named = _REGION_HEADING.search(column.heading) or _by_heading(column.heading, atlases)
    return bool(named) and not _OTHER_HEADING.search(column.heading)


def _holds_regions(column: _Column, electrodes: Electrodes) -> bool:
    """Return whether a column labels the contacts' anatomy, by its heading and its values together."""
    regions = _regions_of(column.labels)
    n_placed = np.isfinite(electrodes.positions[:, 0]).sum()
    is_sparse = column.n_labelled < _FEWEST_LABELLED * n_placed
    if not regions or is_sparse or _OTHER_HEADING.search(column.heading):
        return False
    shafts = [key(name)[0] for name in electrodes.names]
    if _repeats_shafts(column.labels, shafts):
        return False
    anatomical_share = sum(map(is_anatomical, regions)) / len(regions)
    if _is_headed_as_regions(column):
        return column.scheme is not None or anatomical_share >= 0.5
    # Under any other heading the values must speak for themselves.
    if column.scheme == SEEGA or (column.scheme and any(each.startswith("ctx") for each in regions)):
        return True
    reads_as_anatomy = anatomical_share >= _MOST and (column.has_white or column.heading == "label")
    # A shaft's target is the same for all its contacts, and their own regions are not.
    return (column.scheme is not None or reads_as_anatomy) and _varies_along_shafts(column.labels, shafts)


def _repeats_shafts(labels: list[str], shafts: list[str]) -> bool:
    """Return whether most labels are only the names of their shafts, such as "Amygdala"."""
    repeats = [key(label)[0] == shaft for label, shaft in zip(labels, shafts, strict=True) if label]
    return bool(np.mean(repeats) > 0.5)


def _varies_along_shafts(labels: list[str], shafts: list[str]) -> bool:
    along = defaultdict(set)
    for label, shaft in zip(labels, shafts, strict=True):
        if label:
            along[shaft].add(label)
    return any(len(own) > 1 for own in along.values())


def _sides(electrodes: Electrodes) -> list[str | None]:
    """Return each contact's side, from a column of hemispheres or else from MNI coordinates."""
    blank = [""] * len(electrodes.names)
    cells = next((electrodes.columns[each] for each in _SIDE_HEADINGS if each in electrodes.columns), blank)
    sides = [_SIDES.get(cell.lower()) for cell in cells]
    for row, x in enumerate(electrodes.positions[:, 0]):
        if sides[row] is None and electrodes.space.is_mni and abs(x) >= _MIDLINE:
            sides[row] = "left" if x < 0 else "right"
    return sides


def _check_sides(electrodes: Electrodes, column: _Column, notes: Notes) -> None:
    """Warn if nearly all labels lie on the other side than their MNI coordinates."""
    signs = [{"left": -1, "right": 1, None: 0}[split_side(label)[0]] for label in column.labels]
    agreement = np.nan_to_num(np.sign(electrodes.positions[:, 0]) * signs)
    if electrodes.space.is_mni and np.sum(agreement < 0) > 4 * np.sum(agreement > 0):
        notes.warn(
            f'{electrodes.source}: the sides in its column "{column.heading}" contradict the sign of x. '
            "If it is LPS, THE MAP IS MIRRORED.",
            Code.SPACE,
        )


def _region(column: _Column, label: str, side: str | None) -> str | None:
    if tissue_of(label) not in (GREY, WHITE):
        return None
    if column.is_freesurfer and find_structure(label):
        return standard_name(label, side)
    if column.scheme == SEEGA and side and not split_side(label)[0]:
        return f"{side.capitalize()}-{label}"
    return label


def _tissue(column: _Column, label: str) -> str | None:
    if column.is_freesurfer and label.lower() == "unknown":
        return OUTSIDE  # FreeSurfer's name for all that it did not segment as brain
    tissue = tissue_of(label)
    # A template's regions reach far into the patient's white matter.
    return None if tissue == GREY and column.scheme in _TEMPLATE_ATLASES else tissue


def _stated_tissues(columns: list[_Column]) -> list[str | None]:
    """Return what a column of tissues says of each contact, or an empty list without one."""
    for column in columns:
        if _TISSUE_HEADING.search(column.heading):
            tissues = [
                _TISSUE_LETTERS.get(label.lower()) if is_region(label) else tissue_of(label)
                for label in column.labels
            ]
            if GREY in tissues or WHITE in tissues:
                return tissues
    return []
