"""Work that threads cannot share: in this process, in local processes, or on a Dask cluster.

The results come in the items' order, and never depend on where they were computed.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from blastrisk._version import __version__
from blastrisk.assessment.aside import CAN_COPY
from blastrisk.errors import InputError
from blastrisk.risk.work_plan import WorkPlan

if TYPE_CHECKING:
    from distributed import Client

Item = TypeVar("Item")
Result = TypeVar("Result")

# Starting a process takes a second or two, so work shorter than this stays where it is.
WORTH_PROCESSES_SECONDS = 6.0
# A copy of this process starts at once, and has all that is computed.
WORTH_COPIES_SECONDS = 0.5
WAIT_SECONDS = 10.0
# Enough that one long item does not leave the other workers idle.
_AHEAD_FOR_EACH_WORKER = 32
_AHEAD_ON_A_CLUSTER = 2000
# Windows can wait on only so many processes at once.
_MOST_ON_WINDOWS = 60
# loky would take a large site after a small one for a leak, and restart its worker with a warning.
_NO_LEAK_WATCH = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}


def spread(
    label: str, task: Callable[[Item], Result], items: Sequence[Item], work: WorkPlan
) -> Iterator[Result]:
    """`task` and the items must be picklable. The task, however large, travels once to a worker."""
    if work.scheduler is not None and items:
        results = _on_cluster(task, items, work.scheduler)
    else:
        results = _on_this_machine(task, items, work)
    work.report(label, 0, len(items))
    for done, result in enumerate(results, start=1):
        work.report(label, done, len(items))
        yield result


def _on_this_machine(
    task: Callable[[Item], Result], items: Sequence[Item], work: WorkPlan
) -> Iterator[Result]:
    start, as_copies = time.perf_counter(), CAN_COPY and work.may_copy
    worth_it = WORTH_COPIES_SECONDS if as_copies else WORTH_PROCESSES_SECONDS
    for done, item in enumerate(items, start=1):
        yield task(item)
        left, spent = len(items) - done, time.perf_counter() - start
        if (count := min(work.cores, left)) > 1 and spent / done * left >= worth_it:
            yield from _in_processes(task, items[done:], count, as_copies)
            return


def _in_processes(
    task: Callable[[Item], Result], items: Sequence[Item], count: int, as_copies: bool = False
) -> Iterator[Result]:
    if sys.platform == "win32":
        count = min(count, _MOST_ON_WINDOWS)
    lifeline, our_end = multiprocessing.Pipe(duplex=False)
    sent: Sequence[object] = items
    if as_copies:
        # A copy has the items already, and some of them only loky could pickle.
        copying, sent = multiprocessing.get_context("fork"), range(len(items))
        adopted = (lambda number: task(items[number])), lifeline, our_end
        pool: Any = ProcessPoolExecutor(count, copying, _adopt, adopted)
    else:
        # Unlike the standard library's pool, loky does not run the user's script again.
        import loky

        pool = loky.ProcessPoolExecutor(
            count, initializer=_adopt, initargs=(task, lifeline), env=_NO_LEAK_WATCH
        )
    with lifeline, our_end:
        try:
            submit = partial(pool.submit, _run_adopted)
            yield from _in_order(submit, sent, _AHEAD_FOR_EACH_WORKER * count)
        except BrokenExecutor:
            cause = "A worker process was ended, most likely for want of memory"
            raise InputError(cause, "Use fewer --workers") from None
        finally:
            if as_copies:
                our_end.close()  # That ends them, even amid an item.
                pool.shutdown()
            else:
                pool.shutdown(kill_workers=True)


def _in_order(submit: Callable[[Item], Any], items: Sequence[Item], ahead: int) -> Iterator[Any]:
    running: deque[Any] = deque()
    for item in items:
        running.append(submit(item))
        if len(running) >= ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


_adopted: list[Callable[[Any], Any]] = []


def _adopt(task: Callable[[Any], Any], lifeline: Any, copied_end: Any = None) -> None:
    """A worker leaves Ctrl-C to the process that started it, and never outlives that."""
    if copied_end is not None:
        copied_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_when_closed, args=(lifeline,), daemon=True).start()
    _adopted.append(task)


def _end_when_closed(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(1)


def _run_adopted(item: Any) -> Any:
    return _adopted[0](item)


def _on_cluster(
    task: Callable[[Item], Result], items: Sequence[Item], address: str
) -> Iterator[Result]:
    with _connected(address) as client:
        # As the result of a task, not as scattered data, it outlives the worker that holds it.
        packed = client.submit(bytes, pickle.dumps(task), pure=False)

        def submit(item: Item) -> Any:
            return client.submit(_run_packed, packed, pickle.dumps(item), pure=False)

        yield from _in_order(submit, items, _AHEAD_ON_A_CLUSTER)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        remedy = 'Install it with: pip install "blastrisk[cluster]"'
        raise InputError("A scheduler needs Dask, which is not installed", remedy) from None
    place = f"--scheduler {address}"
    try:
        connect: Callable[..., Client] = distributed.Client
        client = connect(address, timeout=WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        remedy = "Start one with `dask scheduler`, and give its address as tcp://HOST:8786"
        raise InputError("No Dask scheduler answers there", remedy, place) from None
    with client:
        try:
            _check_workers(client, place)
            yield client
        except (distributed.KilledWorker, distributed.CancelledError, OSError):
            cause = "The scheduler was lost, or one task ended every worker that tried it"
            raise InputError(cause, "See the cluster's logs, and run again", place) from None


def _check_workers(client: "Client", place: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WAIT_SECONDS)
    except TimeoutError:
        raise InputError("It has no workers", "Start some with `dask worker`", place) from None
    _check_versions(client.get_versions(), place)
    remedy = f"Install blastrisk {__version__} on every worker"
    if set(client.run(_version, on_error="return").values()) != {__version__}:
        raise InputError("A worker lacks blastrisk, or has another version", remedy, place)


def _check_versions(versions: Any, place: str) -> None:
    """Tasks travel as pickles, which another version of Python or Dask may fail to read."""
    ours = _releases(versions["client"])
    nodes = [("The scheduler", versions["scheduler"])]
    nodes += [("A worker", worker) for worker in versions["workers"].values()]
    for node, theirs in nodes:
        for package, release in _releases(theirs).items():
            if release != ours[package]:
                raise InputError(
                    f"{node} has {package} {release}, but this machine has {ours[package]}",
                    "Install the same versions here and on the whole cluster",
                    place,
                )


def _releases(node: Any) -> dict[str, str]:
    packages = node["packages"]
    python = ".".join(packages["python"].split(".")[:2])
    return {"Python": python, "dask": packages["dask"], "distributed": packages["distributed"]}


def _version() -> str:
    return __version__


_unpacked = lru_cache(maxsize=1)(pickle.loads)


def _run_packed(task: bytes, item: bytes) -> Any:
    return _unpacked(task)(pickle.loads(item))
