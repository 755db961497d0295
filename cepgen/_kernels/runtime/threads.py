"""Share independent pieces of work between the cores.

Threads live for one call only, so there is no pool to outlast a fork or to be fought over by callers.
"""

import os
import threading
from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple


class Job(NamedTuple):
    """What a piece of work may know of the whole."""

    cases: int
    failures: list[BaseException]


jobs: ContextVar[tuple[Job, ...]] = ContextVar(
    "jobs", default=()
)  # that this thread works on, outermost first


def thread_count() -> int:
    """The cores that this process may run on, capped by the variable CEPGEN_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    cap = os.environ.get("CEPGEN_THREADS", "").strip()
    if not cap:
        return cores
    if not cap.isdecimal() or int(cap) < 1:
        raise ValueError(f"CEPGEN_THREADS must be a whole number of 1 or more, not {cap!r}")
    return min(cores, int(cap))


def run_all(work: Callable[[int], object], pieces: int, cases: int = 0) -> None:
    """Call `work(0)` to `work(pieces - 1)`, each once and in no fixed order. They hold `cases` between them.

    The calling thread works too, so Ctrl-C takes effect after one piece. Any exception stops the rest.
    """
    queue, lock = iter(range(pieces)), threading.Lock()
    failures: list[BaseException] = []
    nested = (*jobs.get(), Job(cases, failures))

    def drain() -> None:
        token = jobs.set(nested)
        try:
            while not failures:
                with lock:
                    piece = next(queue, None)
                if piece is None:
                    return
                work(piece)
        except BaseException as failure:
            failures.append(failure)
        finally:
            jobs.reset(token)

    helpers = [threading.Thread(target=drain, name="cepgen") for _ in range(min(thread_count(), pieces) - 1)]
    try:
        for helper in helpers:
            helper.start()
        drain()
        for helper in helpers:
            helper.join()
    except BaseException as failure:
        failures.append(failure)
        raise
    if failures:
        raise failures[0]
