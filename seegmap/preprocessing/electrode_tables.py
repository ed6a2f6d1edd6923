"""Which table places a recording's contacts, and what names their regions."""

from dataclasses import replace

from seegmap.checks import as_list
from seegmap.codes import Code
from seegmap.io.atlases import atlas_image
from seegmap.io.bids import find_electrodes
from seegmap.io.electrodes.positions import (
    Electrodes,
    NoPositions,
    Overrides,
    read_electrodes,
    stored_electrodes,
)
from seegmap.io.electrodes.region_columns import read_contact_labels
from seegmap.io.electrodes.regions import Atlas
from seegmap.io.electrodes.spaces import Space
from seegmap.io.inputs import (
    ElectrodesLike,
    Input,
    electrodes_input,
    is_absent,
    is_path,
    optional_image,
)
from seegmap.io.recordings.recording import Recording
from seegmap.notes import Notes
from seegmap.preprocessing.anatomy import choose_atlas
from seegmap.preprocessing.contact_anatomy import with_anatomy
from seegmap.preprocessing.input_options import InputOptions
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.wording import region_source


class ElectrodeTables:
    """The coordinates of one patient's recordings. A table that several of them share is read once."""

    def __init__(self, electrodes: "ElectrodesLike | None", options: InputOptions) -> None:
        self._is_unwanted = is_path(electrodes) and str(electrodes).lower() == "none"
        self._given = None if is_absent(electrodes) else electrodes_input(electrodes)
        anat = optional_image(options.anat, "anat")
        self._overrides = Overrides(options.space, options.units, anat, atlas_image(as_list(options.atlas)))
        self._read: dict[Input, tuple[Electrodes, Notes]] = {}

    def of(self, recording: Recording) -> Electrodes | None:
        """Return the given table, else the recording's BIDS table, else the positions that it stores."""
        if self._is_unwanted:
            return None
        notes = recording.notes
        source = self._given
        if source is None and recording.path is not None:
            source = find_electrodes(recording.path, self._overrides.space, notes)
        if source is None:
            return stored_electrodes(recording, self._overrides, notes) if recording.positions else None
        try:
            return self._read_once(source, notes)
        except NoPositions:
            # BIDS demands a table, so a data set without coordinates has an empty one.
            if self._given is not None:
                raise
            notes.warn(
                f"{source.name}: its coordinates are all zero or missing, so there are no images.", Code.SPACE
            )
            return None

    def _read_once(self, source: Input, notes: Notes) -> Electrodes:
        if source not in self._read:
            table_notes = Notes()
            self._read[source] = read_electrodes(source, self._overrides, table_notes), table_notes
        table, table_notes = self._read[source]
        notes.absorb(table_notes)
        return table


def labelled_space(
    table: Electrodes, inside: bool, options: InputOptions, earlier: list[OpenRecording], notes: Notes
) -> Space:
    """Return a table's space with what names its regions: --atlas, else its own labels, else the template.

    `inside` is whether the contacts lie in the brain.
    """
    labels = read_contact_labels(table, options.region_column, notes)
    given_atlas = as_list(options.atlas)
    atlas = None
    if given_atlas or labels.scheme is None:
        # One atlas serves every recording of a space, so that a user's is read once.
        atlas = _atlas_in_use(table.space, earlier) or choose_atlas(table.space, given_atlas, notes)
    if atlas is None and labels.scheme:
        notes.note(region_source({"labelling": labels.scheme, "region_column": labels.column}))
    elif atlas is not None and inside:
        notes.note(region_source({"atlas": atlas.name}))
    if given_atlas and options.region_column:
        notes.warn("--atlas names the regions, so --region-column gives only the tissue.", Code.HANDLED)
    return with_anatomy(replace(table.space, atlas=atlas, names_regions=inside), labels)


def _atlas_in_use(space: Space, sources: list[OpenRecording]) -> Atlas | None:
    for source in sources:
        if source.space == space:
            return source.space.atlas
    return None
