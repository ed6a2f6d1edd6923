"""A result folder under the attributes of a result in memory, so that one report's code serves both."""

from collections.abc import Mapping
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np
from nibabel import Nifti1Image

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.results.result_tables import Table
from seegmap.methods.compare.registered import MNI_CONTACTS
from seegmap.results.registration import open_registration
from seegmap.results.result_folder import ResultFolder
from seegmap.space.transforms import Transforms


class Restored:
    """What the methods paragraphs and the figures for checking read of a result. Files open on first use."""

    def __init__(self, saved: ResultFolder) -> None:
        self._saved = saved
        self.summary = saved.summary
        self.details: Mapping[str, Any] = (
            saved.summary
        )  # a result's details are saved as entries of its summary
        self.space = saved.space
        self.image_names = saved.image_names

    @cached_property
    def settings(self) -> SimpleNamespace:
        """The settings as they were saved. Today's class would add defaults that the run never used."""
        saved = self.summary["settings"]
        return SimpleNamespace(**saved, hertz=saved.get("band"))

    @property
    def inputs(self) -> list[dict[str, Any]]:
        """What was recorded of each seizure or recording."""
        return self.summary["inputs"]

    @cached_property
    def names(self) -> list[str]:
        """The channels' names."""
        return [str(name) for name in self.table("channels")["name"]]

    @property
    def parts(self) -> list["Restored"]:
        """Each recording's own result, where there are several."""
        return [Restored(self._saved.part(name)) for name in self.summary.get("recordings", [])]

    @property
    def scored(self) -> list[str]:
        """The measures that `compare` scores."""
        return self.summary["measures"]

    @property
    def table_names(self) -> list[str]:
        """The tables' file names, without the prefix and the extension."""
        return self._saved.table_names

    def table(self, name: str) -> Table:
        """Return a table by its file's name."""
        return self._saved.table(name)

    def image(self, name: str) -> Nifti1Image:
        """Return an image by its file's name."""
        return self._saved.image(name)

    # Of a map

    @property
    def latencies(self) -> FloatArray:
        """The windows' starts in seconds from the onset."""
        return np.array(self.summary["latencies"], dtype=float)

    @cached_property
    def at_channels(self) -> SimpleNamespace:
        """The paper's test: `t` and `significant`, each with shape (n_channels, n_latencies)."""
        t, significant = self._saved.by_latency("ei", "significant")
        return SimpleNamespace(t=t, significant=significant > 0)

    @cached_property
    def firm_channels(self) -> BoolArray | None:
        """Where the calibrated test agrees, if it ran."""
        return self._saved.by_latency("firm")[0] > 0 if self._saved.has_firm else None

    # Of a registration

    @cached_property
    def transforms(self) -> Transforms:
        """The mappings between the spaces."""
        return open_registration(self._saved).transforms

    @cached_property
    def contacts(self) -> Table | None:
        """The contacts in MNI space, if any were given."""
        return self.table(MNI_CONTACTS) if self._saved.has(MNI_CONTACTS) else None

    @property
    def checks(self) -> Table:
        """checks.tsv."""
        return self.table("checks")
