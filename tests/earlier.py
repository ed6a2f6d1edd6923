"""Result folders as the first release wrote them, without firm results or a start."""

import csv
import json
import shutil

NEWER = ("start", "start_band", "artefact")


def as_first_release(folder, copy):
    shutil.copytree(folder, copy)
    for path in [*copy.glob("*firm*"), copy / "desc-start_map.nii.gz"]:
        path.unlink()
    for path in copy.glob("*.tsv"):
        lines = list(csv.reader(path.read_text("utf-8").splitlines(), delimiter="\t"))
        kept = [number for number, name in enumerate(lines[0]) if "firm" not in name and name not in NEWER]
        path.write_text("".join("\t".join(line[n] for n in kept) + "\n" for line in lines), "utf-8")
    summary = json.loads((copy / "summary.json").read_text("utf-8"))
    del summary["firm"], summary["start"], summary["space"]["names_regions"]
    summary["files"] = [name for name in summary["files"] if (copy / name).exists()]
    (copy / "summary.json").write_text(json.dumps(summary), "utf-8")
    return copy
