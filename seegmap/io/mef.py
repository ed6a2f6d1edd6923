"""MEF3 sessions, through pymef (the `mef` extra)."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from seegmap.arrays import FloatArray
from seegmap.errors import SeegmapError, library_errors
from seegmap.io.recording import Channel, Event, Recording, check_channel_count, decode_text, microvolts_per


def read_mef(path: Path) -> Recording:
    """Open an unencrypted .mefd folder. Signal is read by time, so that a gap comes as missing values."""
    try:
        from pymef.mef_session import MefSession
    except ImportError:
        raise SeegmapError(
            f'{path.name}: MEF3 needs an extra. In the clone, run: pip install ".[mef]"'
        ) from None
    with library_errors(path.name):
        session = MefSession(str(path), "")
        infos = session.read_ts_channel_basic_info()
        check_channel_count(path.name, len(infos))
        start = min(int(info["start_time"][0]) for info in infos)
        stop = max(int(info["end_time"][0]) for info in infos)
        records = session.read_records() if "records_info" in session.session_md else []
    units = [decode_text(bytes(info["unit"][0])) for info in infos]
    scales = [microvolts_per(unit or "uV") for unit in units]
    channels = [
        Channel(info["name"], float(info["fsamp"][0]), "" if scale else f"unit {unit}")
        for info, unit, scale in zip(infos, units, scales, strict=True)
    ]

    def reader(picks: Sequence[int], first: int, last: int) -> FloatArray:
        times = [start + round(1e6 * sample / channels[picks[0]].sfreq) for sample in (first, last)]
        out = np.full((len(picks), last - first), np.nan, dtype=np.float32)
        for row, pick in zip(out, picks, strict=True):
            with library_errors(path.name):
                values = session.read_ts_channels_uutc([channels[pick].name], times)[0][: len(row)]
            row[: len(values)] = values * float(infos[pick]["ufact"][0] or 1) * (scales[pick] or 1)
        return out

    events = [
        Event(
            (record["time"] - start) / 1e6, record.get("duration", 0) / 1e6, record.get("text") or "seizure"
        )
        for record in records
        if record.get("text") or record["type"] == "Seiz"
    ]
    return Recording(path.name, channels, [(0.0, (stop - start) / 1e6)], events, reader, path)
