"""Settings of the whole process that make `seegmap map` quicker. A call from Python gets none of them."""

import os
import sys
from importlib import import_module, util

# SciPy and nibabel name these as they are imported, and a map never uses them.
_UNUSED = ("numpy.f2py", "numpy.testing", "urllib.request")
# The numbers of glibc's `mallopt` parameters.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def tune_for_map() -> None:
    """Tune the process. This must come before NumPy is imported."""
    _reuse_memory()
    for name in _UNUSED:
        _import_on_first_use(name)
    # After each of NumPy's calls, a thread waits this long for Python's lock. The default is 5 ms.
    sys.setswitchinterval(0.001)

    from seegmap.space.tissue import load_tissue_maps
    from seegmap.threads import load_ahead

    load_ahead(load_tissue_maps)  # while the rest of the program is imported


def _reuse_memory() -> None:
    """Keep freed memory for the next array, on any thread. Fresh pages took a tenth of a map's time."""
    if "CS_GNU_LIBC_VERSION" not in getattr(os, "confstr_names", {}):
        return
    import ctypes

    mallopt = getattr(ctypes.CDLL(None), "mallopt", None)
    if mallopt is not None:
        mallopt(_M_MMAP_THRESHOLD, 2**25)  # the most that is allowed
        mallopt(_M_TRIM_THRESHOLD, 2**27)
        mallopt(_M_ARENA_MAX, 1)
        os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")


def _import_on_first_use(name: str) -> None:
    """Put a submodule in its place, but run its code only once something in it is asked for."""
    parent_name, _, own_name = name.rpartition(".")
    parent = import_module(parent_name)
    spec = None if name in sys.modules else util.find_spec(name)
    if spec is None or spec.loader is None:
        return
    spec.loader = util.LazyLoader(spec.loader)
    module = sys.modules[name] = util.module_from_spec(spec)
    spec.loader.exec_module(module)
    setattr(parent, own_name, module)
