"""Records a release's public interface, and tiny result folders from simulated data.

With the release first on the path: python tests/released/record.py tests/released/COMMIT
"""

import argparse
import inspect
import json
import sys
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import nibabel as nib
import numpy as np

import seegmap
from seegmap.cli.main import COMMANDS, main, make_parser
from seegmap.simulate.files import write_edf, write_electrodes, write_sphere
from seegmap.simulate.scans import write_demo_scans
from seegmap.simulate.signals import Discharge, add_discharges, add_spikes, background
from seegmap.space.transforms import Displacement, Transforms


def parameters_of(public):
    """Return each parameter's name, kind, and whether it is required."""
    if not callable(public) or (inspect.isclass(public) and not public.__name__.endswith("Settings")):
        return None
    found = inspect.signature(public).parameters.values()
    return [[each.name, each.kind.name, each.default is each.empty] for each in found]


def arguments_of(command):
    """Return each flag's and positional argument's number of values, choices, and whether it is required."""
    parsers = next(a for a in make_parser(command)._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: [action.nargs, action.choices and list(action.choices), action.required]
        for action in parsers.choices[command]._actions
        for name in action.option_strings or [action.dest]
    }


def run(*words):
    assert main([str(word) for word in (*words, "--no-report", "--quiet")]) == 0


def write_results(out, scratch):
    names, focus = [f"B{n}" for n in range(1, 9)], (-27, -16, -17)
    positions = np.outer(np.arange(8), [-3.5, 0, 0]) + (-22, -16, -17)
    table = write_electrodes(scratch / "electrodes.tsv", names, positions)
    labels = out / "labels.tsv"
    labels.write_text(
        "name\tsoz\tresected\n" + "".join(f"{n}\t{int(i < 4)}\t{int(i < 4)}\n" for i, n in enumerate(names))
    )
    mask = write_sphere(out / "resection.nii.gz", focus, 8)
    place, times = ["--electrodes", table, "--space", "MNI152"], ["--latencies", 0, 2, 2]
    for seed in (1, 2):
        rng, patient = np.random.default_rng(seed), out / f"sub-0{seed}"
        data, quiet = background(rng, 8, 92, 256), background(rng, 8, 90, 256)
        add_discharges(rng, data, 256, positions, [Discharge(focus, 62, 90)])
        add_spikes(rng, quiet, 256, np.array([0, 0.1, 0, 0, 0, 0, 0, 0]))
        edf = write_edf(scratch / f"sz{seed}.edf", data, 256, names, [(62, "sz onset"), (90, "sz end")])
        rest = write_edf(scratch / f"rest{seed}.edf", quiet, 256, names)
        if seed == 1:
            run("map", edf, *place, *times, "--out", patient / "map")
            run("spikes", rest, *place, "--out", patient / "spikes")
        else:
            surgery = ["--resection", mask, "--labels", labels]
            run("patient", edf, *place, *times, "--interictal", rest, *surgery, "--out", patient)
    run("group", *sorted(out.glob("sub-*/map")), *sorted(out.glob("sub-*/spikes")), "--out", out / "group")
    write_registration(out / "register", scratch)


def write_registration(out, scratch):
    """Register the demo's MRIs, and save the result on coarse grids, since it would fill megabytes."""
    write_demo_scans(scratch, step=4)
    result = seegmap.register_images(
        scratch / "T1w.nii.gz",
        scratch / "T1w_electrodes.tsv",
        post=scratch / "post_T1w.nii.gz",
        resection=scratch / "post_resection.nii.gz",
    )

    def coarse(data, affine, millimetres):
        step = round(millimetres / nib.affines.voxel_sizes(affine)[0])
        return np.asarray(data)[::step, ::step, ::step], affine @ np.diag([step, step, step, 1])

    fine = result.transforms
    fields = [coarse(each.vectors, each.affine, 24) for each in (fine.mni_to_anat, fine.anat_to_mni)]
    grids = {name: coarse(np.empty(shape, bool), affine, 8) for name, (shape, affine) in fine.grids.items()}
    transforms = Transforms(
        *(Displacement(affine, vectors) for vectors, affine in fields),
        fine.anat_to_post,
        {name: (data.shape, affine) for name, (data, affine) in grids.items()},
    )
    images = {}
    for name, image in result.images.items():
        data, affine = coarse(image.dataobj, image.affine, 4 if name.endswith("mask") else 16)
        images[name] = nib.Nifti1Image(data, affine, image.header)
        images[name].set_sform(affine, int(image.header["sform_code"]))
        images[name].set_qform(affine, int(image.header["qform_code"]))
    seegmap.save_result(replace(result, transforms=transforms, images=images), out, report=False)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    with TemporaryDirectory() as temporary:
        write_results(folder, Path(temporary))
    interface = {
        "python": {name: parameters_of(getattr(seegmap, name)) for name in seegmap.__all__},
        "commands": {command: arguments_of(command) for command in COMMANDS},
    }
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for part, entries in interface.items()
    )
    (folder / "interface.json").write_text("{" + ",\n".join(lines) + "}\n")
