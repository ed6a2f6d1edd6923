"""Runs every command on a tiny simulated cohort, to see which files and columns it writes."""

from pathlib import Path

import numpy as np

from seegmap.cli.main import main
from seegmap.simulate.files import write_edf, write_electrodes, write_sphere
from seegmap.simulate.signals import Discharge, add_discharges, add_spikes, background

_NAMES = [f"{shaft}{number}" for shaft in "AB" for number in range(1, 7)]
_FOCUS = (-27, -16, -17)
_POSITIONS = np.array([(-22 - 3.5 * step, y, -17) for y in (-16, -4) for step in range(6)])
_ONSET, _END = 62, 80
_WINDOWS = ("--latencies", 0, 2, 2)
# Four patients are the fewest that fill two subgroups.
_PARTICIPANTS = "participant_id\tengel\tsubgroup\n" + "".join(
    f"sub-{number}\t{'I' if number % 2 else 'III'}\t{'ab'[number % 2]}\n" for number in range(1, 5)
)


def _run(*words: object) -> None:
    if main([str(word) for word in (*words, "--no-report", "--quiet")]):
        raise RuntimeError(f"seegmap {words[0]} failed")


def _seizure(path: Path, seed: int) -> Path:
    rng = np.random.default_rng(seed)
    data = background(rng, len(_NAMES), _END + 2, 256)
    add_discharges(rng, data, 256, _POSITIONS, [Discharge(_FOCUS, _ONSET, _END)])
    return write_edf(path, data, 256, _NAMES, [(_ONSET, "sz onset"), (_END, "sz end")])


def _rest(path: Path, seed: int, seconds: float, sfreq: float) -> Path:
    rng = np.random.default_rng(seed)
    data = background(rng, len(_NAMES), seconds, sfreq)
    add_spikes(rng, data, sfreq, np.where(np.arange(len(_NAMES)) < 3, 0.5, 0))
    return write_edf(path, data, sfreq, _NAMES)


def _labels(path: Path) -> Path:
    rows = (f"{name}\t{int(int(name[1]) <= 3)}\t{int(int(name[1]) <= 3)}\n" for name in _NAMES)
    path.write_text("name\tsoz\tresected\n" + "".join(rows), "utf-8")
    return path


def _features_and_markers(out: Path, number: int, seizure: Path, rest: Path, given: list[object]) -> None:
    """Write what the two commands for cohorts without maps are given. Ten seconds keep them quick."""
    markers = [] if number == 1 else ["--markers", "plv"]
    stage = ["--stage", "pre" if number % 2 else "post"]
    _run(
        "biomarkers",
        rest,
        *given,
        *markers,
        *stage,
        "--segment",
        0,
        10,
        "--out",
        out / f"markers/sub-{number}",
    )
    short = ["--ictal-seconds", 4, "--segment", 0, 8, "--blocks", 2]
    _run("features", seizure, rest, *given, *short, "--out", out / f"features/sub-{number}")


def _patient(folder: Path, number: int, place: list[object]) -> None:
    """Run the commands of one patient. The first has what only several seizures and --hfo give."""
    own, is_first = folder / f"out/sub-{number}", number == 1
    labels, mask = ["--labels", folder / "labels.tsv"], ["--resection", folder / "mask.nii.gz"]
    runs = range(3 if is_first else 1)
    seizures = [_seizure(folder / f"sz{number}{run}.edf", 10 * number + run) for run in runs]
    rest = _rest(folder / f"rest{number}.edf", number, 30, 2048)
    _run("map", *seizures, *place, *_WINDOWS, "--out", own / "map")
    _run("activation", *seizures, *place, "--out", own / "activation")
    _run(
        "sweep",
        seizures[0],
        *place,
        *_WINDOWS,
        *mask,
        "--band",
        60,
        80,
        "--freq-step",
        20,
        "--out",
        own / "sweep",
    )
    # With labels alone, the last patient gives `group` the table that it makes for patients with no mask.
    surgery = labels if number == 4 else [*mask, *labels]
    for method in ("map", "activation"):
        _run("compare", own / method, *surgery, "--out", own / f"compare-{method}")
    _run("spikes", rest, *place, *(["--hfo"] if is_first else []), "--out", own / "spikes")
    _features_and_markers(folder / "out", number, seizures[0], rest, [*place, *labels])


def write_examples(folder: Path, registration: Path) -> list[Path]:
    """Return the result folders of every command. `registration` is that of the demo's MRIs."""
    place = ["--electrodes", write_electrodes(folder / "e.tsv", _NAMES, _POSITIONS), "--space", "MNI152"]
    _labels(folder / "labels.tsv")
    write_sphere(folder / "mask.nii.gz", _FOCUS, 8)
    (folder / "participants.tsv").write_text(_PARTICIPANTS, "utf-8")
    for number in range(1, 5):
        _patient(folder, number, place)

    out, cohort = folder / "out", ["--participants", folder / "participants.tsv"]
    contrast = ["--subgroup", "subgroup", "--permutations", 16]
    _run("group", *sorted(out.glob("sub-*/*")), *cohort, *contrast, "--out", out / "group")
    _run("group", *sorted(out.glob("markers/*")), *cohort, "--cured", "sub-2", "sub-4", "--out", out / "rule")
    quick = ["--trees", 3, "--permutations", 2, "--jobs", 1]
    _run("classify", *sorted(out.glob("features/*")), *cohort, *quick, "--out", out / "classify")
    first = out / "sub-1/map"
    _run("compare", first, "--registration", registration, "--out", out / "overlay")
    _run("warp", registration, first / "desc-start_map.nii.gz", "--to", "post", "--out", out / "warp")
    (folder / "review.tsv").write_text("recording\tuse\nsz11.edf\t0\n", "utf-8")
    reviewed = [folder / "sz10.edf", folder / "sz11.edf", "--review", folder / "review.tsv"]
    _run("patient", *reviewed, *place, *_WINDOWS, "--out", out / "patient")
    return [registration, *sorted(path.parent for path in out.rglob("summary.json"))]
