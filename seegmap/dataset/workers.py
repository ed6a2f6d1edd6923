"""Running patients side by side: with joblib on one machine, or on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor

from seegmap.dataset.participant_level import Task, run_patient
from seegmap.dataset.remarks import describe_failure
from seegmap.dataset.status import Status
from seegmap.errors import SeegmapError

_CONNECT_SECONDS = 15


def _lost(task: Task, error: BaseException) -> Status:
    """Save and return the status of a patient whose worker could not."""
    status = Status(
        task.patient,
        "failed",
        message=f"Its worker died, perhaps out of memory ({describe_failure(error).saved[:120]}).",
    )
    status.save(task.out)
    return status


def on_this_machine(tasks: list[Task], jobs: int) -> Iterator[Status]:
    """Yield each patient's status as it comes."""
    if jobs == 1 or len(tasks) == 1:
        yield from map(run_patient, tasks)
        return
    from joblib import Parallel, delayed, parallel_config

    waiting = {task.patient: task for task in tasks}
    with parallel_config("loky", inner_max_num_threads=1):
        try:
            side_by_side = Parallel(min(jobs, len(tasks)), return_as="generator_unordered", batch_size=1)
            for status in side_by_side(delayed(run_patient)(task) for task in tasks):
                del waiting[status.patient]
                yield status
        except BrokenExecutor:
            # A worker that dies takes the pool with it. One at a time shows whose fault that was.
            for task in waiting.values():
                try:
                    yield Parallel(2)([delayed(run_patient)(task)])[0]
                except BrokenExecutor as error:
                    yield _lost(task, error)


def on_cluster(tasks: list[Task], address: str) -> Iterator[Status]:
    """Yield each patient's status as it comes. Dask gives a dead worker's patient to another."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise SeegmapError('--scheduler needs Dask. In the clone, run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise SeegmapError(
            f"No Dask scheduler answers at {address} ({describe_failure(error).saved[:120]})."
        ) from None
    with client:
        futures = {client.submit(run_patient, task, pure=False): task for task in tasks}
        for future in as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:
                yield _lost(futures[future], error)
