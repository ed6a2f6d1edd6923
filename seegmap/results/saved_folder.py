"""A result folder, with the views of a result in memory."""

import os
from dataclasses import fields

from nibabel import Nifti1Image

from seegmap.io.results import read_folder
from seegmap.results.views import Views
from seegmap.results.volumes import main_image, sweep_image_name, volume_at


class ResultFolder(Views, read_folder.SavedResult):
    """What `read_result` returns."""

    @property
    def answer(self) -> list[str]:
        """The findings in words, if the release that wrote the folder saved them."""
        return self.summary.get("answer", [])

    @property
    def warnings(self) -> list[str]:
        """What may change how the result should be read."""
        return self.summary.get("warnings", [])

    @property
    def table_names(self) -> list[str]:
        """The tables' file names, without the prefix and the extension."""
        return self._names_ending(".tsv")

    @property
    def image_names(self) -> list[str]:
        """The images' file names, without the prefix and the extension."""
        return self._names_ending(".nii.gz")

    def image(
        self, name: str | None = None, latency: float | None = None, frequency: float | None = None
    ) -> Nifti1Image:
        """Return an image as a nibabel object.

        Parameters
        ----------
        name : str, optional
            One of `image_names`. The default is the method's main measure: for a map, the unthresholded EI.
        latency : float, optional
            The start of a window, in seconds. A 4-D image then gives that volume alone.
        frequency : float, optional
            Likewise for a sweep, in Hz. There, `latency` alone leaves a volume for each frequency.

        Examples
        --------
        >>> nilearn.plotting.plot_stat_map(result.image(latency=4))  # doctest: +SKIP
        """
        name = main_image(self.command, self.image_names) if name is None else name
        if self.command == "sweep":
            image = super().image(sweep_image_name(name, latency, self.summary["latencies"]))
            return volume_at(image, name, "frequency", frequency, self.summary["frequencies"])
        latencies = self.summary.get("latencies") if self.command in ("map", "group") else None
        image = volume_at(super().image(name), name, "latency", latency, latencies)
        return volume_at(image, name, "frequency", frequency)

    def part(self, name: str) -> "ResultFolder":
        """Return the result in a folder inside this one, such as `seizure-01`."""
        return read_result(self.path / name)

    def _names_ending(self, end: str) -> list[str]:
        files = (name for name in self.summary["files"] if name.endswith(end) and "/" not in name)
        return [name.removeprefix(self.prefix).removesuffix(end) for name in files]


def read_result(folder: str | os.PathLike[str]) -> ResultFolder:
    """Open a result folder written by this release or an earlier one.

    Parameters
    ----------
    folder : path
        The folder that a command or `save_result` wrote, or one inside it, such as `seizure-01`.

    Returns
    -------
    ResultFolder
        It has `summary`, `answer`, `warnings`, `table(name)`, `image(name)`, `to_data_frame()` and `plot()`.
        `compare_result`, `group_results`, `apply_biomarker_rule` and `classify_features` accept it.

    Examples
    --------
    >>> seegmap.read_result("results").plot().savefig("ei.png")  # doctest: +SKIP
    """
    saved = read_folder.read_result(folder)
    return ResultFolder(**{each.name: getattr(saved, each.name) for each in fields(saved)})
