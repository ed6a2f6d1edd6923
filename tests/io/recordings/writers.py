"""Recordings written byte by byte from the formats' layouts, with faults that libraries will not write."""

import struct

import numpy as np

RANGE = 1000.0  # microvolts


def edf(path, signals, labels, marks=(), units="uV", stamps=None, seconds=None, bdf=False, encoding="utf-8"):
    """Write 1 s records. `signals` are microvolts, each at its own rate; `stamps` are the records' times."""
    count = seconds or len(signals[0]) // 256
    units = [units] * len(labels) if isinstance(units, str) else list(units)
    width, top = (3, 2**23 - 1) if bdf else (2, 2**15 - 1)
    kind = "BDF" if bdf else "EDF"
    gaps = stamps is not None and np.ptp(np.diff(stamps)) > 0.01
    stamps = np.arange(count) if stamps is None else stamps

    def fields(size, *values):
        return b"".join(str(value).encode("latin1").ljust(size) for value in values)

    n = len(labels) + 1
    ranges = [{"mV": RANGE / 1e3, "V": RANGE / 1e6}.get(unit, RANGE) for unit in units]
    header = (b"\xffBIOSEMI" if bdf else fields(8, 0)) + fields(
        80, "X F 02-MAY-1951 Jane_Roe", "Startdate X X X X"
    )
    header += fields(8, "01.01.20", "10.00.00", 256 * (n + 1)) + fields(44, kind + ("+D" if gaps else "+C"))
    header += (
        fields(8, count, 1)
        + fields(4, n)
        + fields(16, *labels, f"{kind} Annotations")
        + fields(80, *[""] * n)
    )
    header += fields(8, *units, "", *(-r for r in ranges), -1, *ranges, 1, *[-top] * n, *[top] * n)
    header += (
        fields(80, *[""] * n) + fields(8, *(len(s) // count for s in signals), 100) + fields(32, *[""] * n)
    )
    digital = [np.rint(np.asarray(s, float) / RANGE * top).astype("<i4").reshape(count, -1) for s in signals]
    body = np.hstack(digital).copy().view(np.uint8).reshape(count, -1, 4)[..., :width]
    with open(path, "wb") as file:
        file.write(header)
        for number, record in enumerate(body):
            text = f"+{stamps[number]:g}\x14\x14\0"
            text += "".join(f"+{at:g}\x14{note}\x14\0" for at, note in marks[number : number + 1])
            file.write(record.tobytes() + text.encode(encoding).ljust(100 * width, b"\0"))
    return path


def micromed(path, data, sfreq, labels, notes, segments=(), triggers=(), event_a=bytes(24), lowpass=0):
    """Write a type 4 header. A note is (stored sample, text); a segment is (clock sample, stored sample)."""
    zones = dict.fromkeys(
        ["ORDER", "LABCOD", "NOTE", "FLAGS", "TRONCA", "IMPED_B", "IMPED_E", "MONTAGE", "COMPRESS", "AVERAGE",
         "HISTORY", "DVIDEO", "EVENT A", "EVENT B", "TRIGGER"], bytes(24)
    )  # fmt: skip
    zones["ORDER"] = np.arange(len(labels), dtype="<u2").tobytes()
    zones["LABCOD"] = b"".join(
        struct.pack(
            "<2x6s6s5ih4xH2xH", label.encode("cp1252"), b"G2", 0, 65535, 32768, -1000, 1000, 0, lowpass, 1
        ).ljust(128, b"\0")
        for label in labels
    )
    zones["NOTE"] = b"".join(struct.pack("<I40s", at, text.encode("cp1252")) for at, text in notes) + bytes(
        44
    )
    zones["TRONCA"] = b"".join(struct.pack("<II", *segment) for segment in segments) + bytes(8)
    zones["EVENT A"] = event_a
    zones["TRIGGER"] = b"".join(struct.pack("<IH", *each) for each in triggers) + b"\xff" * 12
    header, offset = bytearray(640), 640
    for number, (name, content) in enumerate(zones.items()):
        struct.pack_into("<8sII", header, 176 + 16 * number, name.ljust(8).encode(), offset, len(content))
        offset += len(content)
    struct.pack_into("<6b", header, 128, 1, 1, 120, 10, 0, 0)
    struct.pack_into("<IHHHH", header, 138, offset, len(labels), 2 * len(labels), int(sfreq), 2)
    header[175] = 4
    samples = np.rint(data.T * 65536 / 2000 + 32768).astype("<u2")
    path.write_bytes(bytes(header) + b"".join(zones.values()) + samples.tobytes())
    return path


def persyst(path, data, sfreq, labels, onset):
    np.rint(data.T / 0.02).astype("<i2").tofile(path.with_suffix(".dat"))
    channels = "".join(f"{label}-Ref={number}\n" for number, label in enumerate(labels, 1))
    path.write_text(
        f"[FileInfo]\nFile={path.stem}.dat\nFileType=Interleaved\nSamplingRate={sfreq:g}\nHeaderLength=0\n"
        f"Calibration=0.02\nWaveformCount={len(labels)}\nDataType=0\n[Patient]\nFirst=Jane\nLast=Roe\nSex=f\n"
        f"Hand=r\nBirthDate=05/02/51\nTestDate=01/01/2020\nTestTime=10:00:00\n[ChannelMap]\n{channels}"
        f"[Comments]\n{onset},0.0,0,0,sz onset\n"
    )
    return path


def nicolet(path, data, sfreq, labels):
    np.rint(data.T / 0.02).astype("<i2").tofile(path)
    path.with_suffix(".head").write_text(
        f"start_ts=2020-01-01 10:00:00.000\nnum_samples={data.shape[1]}\nsample_freq={sfreq:g}\n"
        f"conversion_factor=0.02\nnum_channels={len(labels)}\nelec_names=[{','.join(labels)}]\npat_id=1\n"
        f"adm_id=1\nrec_id=1\nduration_in_sec={data.shape[1] // int(sfreq)}\nsample_bytes=2\n"
    )
    return path


def mef(path, data, sfreq, labels, onset, record=None, gap=None):
    """`record` makes a record from a function of seconds; `gap` is (stored second, its length)."""
    from pymef.mef_session import MefSession

    start = 1_577_872_800_000_000
    session = MefSession(str(path), "", read_metadata=False, new_session=True)
    details = {
        "sampling_frequency": sfreq,
        "units_conversion_factor": 0.01,
        "units_description": b"uV",
        "start_sample": 0,
    }

    def at(seconds):
        return start + round(1e6 * seconds)

    parts = [(0, data)]
    if gap:
        parts = [(0, data[:, : int(gap[0] * sfreq)]), (sum(gap), data[:, int(gap[0] * sfreq) :])]
    for segment, (begin, part) in enumerate(parts):
        stop = at(begin + part.shape[1] / sfreq)
        details["start_sample"] = segment * parts[0][1].shape[1]
        for label, row in zip(labels, np.rint(part / 0.01).astype(np.int32), strict=True):
            session.write_mef_ts_segment_metadata(
                label, segment, "", "", at(begin), stop, details, {"recording_time_offset": 0}
            )
            session.write_mef_ts_segment_data(label, segment, "", "", int(sfreq), row)
    note = record(at) if record else {"type": "Note", "time": at(onset), "text": "sz onset"}
    session.write_mef_records("", "", start, stop, 0, [note])
    return path


def nihon_kohden(path, blocks, sfreq, labels, marks=()):
    """A block is its signal and its start as "yymmddHHMMSS". A mark is (whole seconds, bytes)."""
    content = bytearray(0x17FE)
    content[:16] = content[0x81:0x91] = b"EEG-1100A V01.00"
    struct.pack_into("<BI", content, 0x91, 1, 0x400)
    log = content[:0x414]
    content[0x411], log[0x412] = len(blocks), len(marks)
    for number, (data, start) in enumerate(blocks):
        struct.pack_into("<I", content, 0x412 + 20 * number, len(content))
        tenths = round(10 * data.shape[1] / sfreq)
        content += struct.pack("<B19x6sHI6xB", 1, bytes.fromhex(start), sfreq, tenths, len(labels))
        content += b"".join(struct.pack("B9x", code) for code in range(len(labels)))
        frames = np.vstack([data, np.zeros(data.shape[1])]).T
        content += np.rint(frames / 0.09765625 + 32768).astype("<u2").tobytes()
    path.write_bytes(content)
    for at, text in marks:
        log += struct.pack("20s25s", text, b"00%02d%02d" % divmod(at, 60))
    path.with_suffix(".log").write_bytes(log)
    names = "".join(f"{code:04}={label}\n" for code, label in enumerate(labels))
    path.with_suffix(".21e").write_text(f"[ELECTRODE]\n{names}")
    return path


def nwb(path, labels, series, fill=None):
    """`series` maps names to the arguments of an ElectricalSeries; `fill` adds to the file."""
    from datetime import UTC, datetime

    from pynwb import NWBHDF5IO, NWBFile
    from pynwb.ecephys import ElectricalSeries

    content = NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    group = content.create_electrode_group("LA", "shaft", "brain", content.create_device(name="amplifier"))
    if labels[0]:
        content.add_electrode_column("label", "name")
    for label in labels:
        content.add_electrode(group=group, location="brain", **({"label": label} if label else {}))
    for name, given in series.items():
        region = content.create_electrode_table_region(given.pop("rows", list(range(len(labels)))), "all")
        content.add_acquisition(ElectricalSeries(name=name, electrodes=region, **given))
    if fill:
        fill(content)
    with NWBHDF5IO(path, "w") as file:
        file.write(content)
    return path
