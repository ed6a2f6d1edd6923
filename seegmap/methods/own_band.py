"""`--band auto`: the band in which a patient's seizures start."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from seegmap.codes import Code
from seegmap.errors import listing
from seegmap.preprocessing.recorded_seizures import RecordedSeizure
from seegmap.results.starts import Starts
from seegmap.signals.band_levels import Band

Settings = TypeVar("Settings", bound=Any)


def in_own_band(
    recorded_seizures: Sequence[RecordedSeizure], settings: Settings
) -> tuple[list[RecordedSeizure], Settings]:
    """Return the seizures, and the settings with a band of "auto" replaced by the seizures' own."""
    if not (isinstance(settings.band, str) and settings.band == "auto"):
        return list(recorded_seizures), settings
    # The class's own attribute is the method's default band.
    band = _own_band(recorded_seizures) or type(settings).band
    return [replace(each, auto_band=True) for each in recorded_seizures], replace(settings, band=band)


def _own_band(recorded_seizures: Sequence[RecordedSeizure]) -> Band | None:
    """Return the band of the commonest start, or None without a clear start. The choice is noted."""
    found = [each.start for each in recorded_seizures]
    names = list(dict.fromkeys(name for start in found if start for name in start.names))
    foci = Starts.of(names, None, found).foci
    notes = recorded_seizures[0].source.notes
    if not foci:
        notes.warn("--band auto found no clear start, so the default band is used.", Code.METHOD)
        return None
    low, high = foci[0].band
    # Every recording must hold the band, also one whose seizure had no say in it.
    high = min(high, *(start.bands[-1][1] for start in found if start))
    if high <= low:
        notes.warn(
            f"--band auto found a start above {low:g} Hz, which not every recording holds. The default is "
            "used.",
            Code.METHOD,
        )
        return None
    notes.note(f"--band auto chose {low:g}-{high:g} Hz, the band in which the seizures start.")
    others = [focus.band for focus in foci if focus.band[0] >= high or focus.band[1] <= low]
    if others:
        bands = listing("{:g}-{:g} Hz".format(*band) for band in others)
        notes.warn(
            f"--band auto chose {low:g}-{high:g} Hz, but some seizures start at {bands}. Map those apart.",
            Code.METHOD,
        )
    return low, high
