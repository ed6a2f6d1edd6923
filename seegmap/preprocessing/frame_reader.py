"""Reading a recording as the frames of band power in which seizures are looked for."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from seegmap.arrays import BoolArray, FloatArray
from seegmap.io.electrodes.contacts import Contacts
from seegmap.io.electrodes.names import split, split_pairs
from seegmap.notes import Notes
from seegmap.preprocessing.pairing import make_montage
from seegmap.preprocessing.recorded_seizures import OpenRecording
from seegmap.preprocessing.screening import bad_marks
from seegmap.preprocessing.seizure_start import Site
from seegmap.signals.band_levels import MARGIN, RATE, WINDOW, Levels, band_levels
from seegmap.signals.mains import find_mains
from seegmap.signals.spans import Span, intersect
from seegmap.signals.start_artefacts import Shafts, SignalReader

BLOCK = 60 * RATE  # the most frames that are read at once
_MAINS_SECONDS = 4.0


@dataclass(frozen=True)
class Channel:
    """A contact, or a pair of contacts, by name."""

    name: str
    contacts: tuple[str, ...]
    site: Site


def single_channels(contacts: Contacts) -> list[Channel]:
    """Return the channels as they are stored."""
    sites: list[Site] = list(zip(contacts.shafts, contacts.numbers, strict=True))
    if contacts.already_bipolar:
        pairs = split_pairs(contacts.names)
        sites = [min(map(split, pair)) if pair else site for pair, site in zip(pairs, sites, strict=True)]
    return [Channel(name, (name,), site) for name, site in zip(contacts.names, sites, strict=True)]


def searched_channels(contacts: Contacts, montage: str | None, with_unpaired: bool) -> list[Channel]:
    """Return the channels in which a seizure's start is looked for.

    They are pairs, which are blind to a noisy reference, unless `montage` asks for the contacts as they are.
    """
    singles = single_channels(contacts)
    if contacts.already_bipolar or montage == "none":
        return singles
    pairs = make_montage(contacts, "bipolar", Notes(quiet=True))
    assert pairs.second is not None
    channels = [
        Channel(name, (contacts.names[a], contacts.names[b]), singles[a].site)
        for name, a, b in zip(pairs.names, pairs.first, pairs.second, strict=True)
    ]
    paired = {name for channel in channels for name in channel.contacts}
    unpaired = [each for each in singles if each.name not in paired]
    return channels + unpaired if with_unpaired or not channels else channels


def shafts_of(channels: list[Channel]) -> Shafts:
    """Return each electrode's channels from its lowest number, which is its tip, outwards."""
    members = defaultdict(list)
    for row, channel in enumerate(channels):
        shaft, number = channel.site
        if number is not None:
            members[shaft].append((number, row))
    return [sorted(each) for each in members.values()]


def mains_at_rest(source: OpenRecording, line_freq: float | None, rest: Span) -> tuple[float, ...]:
    """Return the frequencies that the mains may have: the given one, the hum's or the declared, else both."""
    if line_freq is not None:
        return (line_freq,) if line_freq else ()
    segment = source.recording.read(source.contacts.picks, rest[0], min(rest[1], rest[0] + _MAINS_SECONDS))
    data = segment.data[np.isfinite(segment.data).all(axis=1)]
    known = (len(data) and find_mains(data, segment.sfreq)) or source.recording.line_freq
    return (known,) if known else (50.0, 60.0)


@dataclass(frozen=True)
class FrameReader:
    """Measures some channels of a recording. Frame n is centred n / RATE seconds into it.

    `hidden` are times that are not to be seen, beside those that are marked bad.
    """

    source: OpenRecording
    channels: list[Channel]
    mains: tuple[float, ...]
    hidden: tuple[Span, ...] = ()

    def levels(self, first: int, last: int) -> Levels:
        """Return the frames from `first` up to `last`."""
        return Levels.joined([self._block(at, min(last, at + BLOCK)) for at in range(first, last, BLOCK)])

    def signal_from(self, origin: int) -> SignalReader:
        """Return the reader of one channel's signal, which counts frames from frame `origin`."""

        def read(row: int, first: int, last: int) -> tuple[FloatArray, float]:
            wanted = ((origin + first) / RATE, (origin + last) / RATE)
            span = max(intersect([wanted], self.source.recording.spans), key=lambda s: s[1] - s[0])
            return self._read([self.channels[row]], span)[0](0), self.source.contacts.sfreq

        return read

    @cached_property
    def _row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.source.contacts.names)}

    def _read(self, channels: list[Channel], span: Span) -> tuple[Callable[[int], FloatArray], float]:
        """Return the function that gives a channel's signal, and the time of the first sample."""
        names = list(dict.fromkeys(name for channel in channels for name in channel.contacts))
        segment = self.source.recording.read(
            [self.source.contacts.picks[self._row_of[n]] for n in names], *span
        )
        of = dict(zip(names, segment.data, strict=True))

        # A pair is made only when it is asked for, so that the signal is never held twice.
        @np.errstate(invalid="ignore")
        def signal_of(row: int) -> FloatArray:
            first, *second = (of[name] for name in channels[row].contacts)
            return first - second[0] if second else first

        return signal_of, segment.start

    def _block(self, first: int, last: int) -> Levels:
        times, sfreq = np.arange(first - MARGIN, last + MARGIN) / RATE, self.source.contacts.sfreq
        unusable, parts = self._marked(times), []
        spans = intersect([(times[0] - WINDOW, times[-1] + WINDOW)], self.source.recording.spans)
        # Each unbroken part of the recording gives the frames up to the next one's start.
        cuts = np.searchsorted(times, [start for start, _ in spans[1:]]).tolist()
        for number, (begin, end) in enumerate(pairwise([0, *cuts, len(times)])):
            signal_of, start = (
                self._read(self.channels, spans[number]) if spans else (lambda _: np.empty(0), 0.0)
            )
            starts = np.rint((times[begin:end] - WINDOW / 2 - start) * sfreq).astype(int)
            parts.append(band_levels(signal_of, sfreq, starts, unusable[:, begin:end], self.mains))
        return Levels.joined(parts).frames(slice(MARGIN, -MARGIN))

    def _marked(self, times: FloatArray) -> BoolArray:
        """Return the frames of each channel that touch a hidden time, or one that is marked bad."""
        contacts = np.zeros((len(self._row_of), len(times)), bool)
        everywhere = [(span, np.ones(len(contacts), bool)) for span in self.hidden]
        for (low, high), rows in bad_marks(self.source, (times[0] - WINDOW, times[-1] + WINDOW)) + everywhere:
            contacts[rows] |= (times > low - WINDOW / 2) & (times < high + WINDOW / 2)
        return np.array([contacts[[self._row_of[n] for n in c.contacts]].any(axis=0) for c in self.channels])
