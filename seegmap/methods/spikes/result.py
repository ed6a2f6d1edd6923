"""The result of `spikes`."""

import re
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from seegmap.io.results.result_tables import Table
from seegmap.io.results.write_folder import Folder
from seegmap.results.channel_result import ChannelResult, part_folders
from seegmap.results.in_memory import MemoryFolder


@dataclass(frozen=True, kw_only=True, repr=False)
class SpikeResult(ChannelResult):
    """The spikes and HFOs of one recording, or of several pooled. A table is a dict of columns.

    Attributes
    ----------
    channels : table
        A row for each channel, with its rates a minute, such as "spike_rate", and their intervals.
    tables : dict of tables
        "events", "rate-over-time", "agreement", "waveforms" and "left-out". Times are seconds from the
        start of the recording whose number, counted from 1, is in the column "recording".
    image_names : list of str
        The names that `image` takes, such as "desc-spike_rate_map". There are none without coordinates.
    summary : dict
        The content of summary.json.
    warnings : list of str
        What may change how the result should be read.

    Examples
    --------
    >>> result = seegmap.find_spikes("night.edf")  # doctest: +SKIP
    >>> result.tables["events"]["onset"]  # doctest: +SKIP
    """

    command: ClassVar[str] = "spikes"
    part: ClassVar[str] = "recording"

    def write(self, folder: Folder) -> None:
        """Write the images and tables, and each recording's events for MNE."""
        if isinstance(folder, MemoryFolder):
            super().write(folder)
            return
        events = self.tables["events"]
        ChannelResult.write(replace(self, tables=self.tables | {"events": _exact(events)}), folder)
        several = len(self.inputs) > 1
        for number, name in enumerate(part_folders(self.inputs, self.part)):
            low, high = np.searchsorted(events["recording"], [number + 1, number + 2])
            own = {column: values[low:high] for column, values in events.items()}
            if several:
                folder.table(f"{name}_events", _exact(own))
            path = folder.file(f"{name}_annotations.txt" if several else "annotations.txt")
            path.write_text(_annotations(own, self.inputs[number]["spans"]), "ascii")


def _exact(events: Table) -> Table:
    """Return the events with onsets as text, since a table's eight digits are too few after a day."""
    return events | {"onset": (f"{onset:.4f}" for onset in events["onset"])}


def _annotations(events: Table, spans: list[tuple[float, float]]) -> str:
    """Return MNE's text format. MNE joins a recording's pieces end to end, so gaps are taken off."""
    starts, stops = np.array(spans).T
    lost = np.cumsum(starts - np.append(0, stops[:-1]))
    onsets = events["onset"] - lost[np.searchsorted(starts, events["onset"], "right") - 1]
    safe = {name: re.sub(r"[^ -~]|[,#]", "_", name) for name in set(events["channel"])}
    rows = zip(onsets, events["duration"], events["trial_type"], events["channel"], strict=True)
    lines = (f"{onset:.4f},{length:.4f},{kind}/{safe[name]}\n" for onset, length, kind, name in rows)
    return "# MNE-Annotations\n# onset, duration, description\n" + "".join(lines)
