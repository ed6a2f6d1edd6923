"""The result of `activation`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from seegmap.arrays import FloatArray
from seegmap.methods.activation.windows import OnsetWindows
from seegmap.results.channel_result import ChannelResult
from seegmap.results.starts import Starts
from seegmap.results.traces import SeizureTraces


@dataclass(frozen=True, kw_only=True, repr=False)
class ActivationResult(ChannelResult):
    """The activation of one seizure, or its average over several. A table is a dict of columns.

    Attributes
    ----------
    channels : table
        A row for each channel, with its `start`, `rise`, `soz`, `ao`, `ma`, `nma` and `bartolomei`.
    tables : dict of tables
        "stability" shows how the paper's zone depends on the settings. A single seizure also has
        "onset-windows".
    image_names : list of str
        The names that `image` takes, such as "desc-nma_map". There are none without coordinates.
    seizures : list of ActivationResult
        Each seizure's own result, where there are several.
    summary : dict
        The content of summary.json.
    warnings : list of str
        What may change how the result should be read.

    Examples
    --------
    >>> result = seegmap.find_activation("seizure.edf", "electrodes.tsv")  # doctest: +SKIP
    >>> result.image("desc-nma_map").to_filename("nma.nii.gz")  # doctest: +SKIP
    """

    command: ClassVar[str] = "activation"
    overlays: tuple[str, ...] = ("start", "rise", "ma", "nma", "ao", "soz")
    scored: tuple[str, ...] = (
        "start",
        "rise",
        "ma",
        "nma",
        "ao",
        "soz",
        "sow_nma",
        "soz_preictal",
        "bartolomei",
        "paper_soz",
        "paper_ao",
    )
    starts: Starts
    # A single seizure has its grids by period, and its activation's time course as (times, z).
    windows: dict[str, OnsetWindows] | None = None
    course: tuple[FloatArray, FloatArray] | None = None
    rise_course: tuple[FloatArray, FloatArray] | None = None  # (times, dB over each channel's own baseline)
    all_traces: SeizureTraces | None = None

    @property
    def seizures(self) -> Sequence[ChannelResult]:
        """Each seizure's own result, where there are several."""
        return self.parts
