"""Share independent pieces of work between the cores.

Threads live for one call only, so there is no pool to outlast a fork or to be fought over by callers.
"""

import os
import threading
from collections.abc import Callable
from contextvars import ContextVar

pieces_left = ContextVar("pieces_left", default=1)  # with this thread's own: how large the job still is


def thread_count() -> int:
    """The cores that this process may run on, capped by the variable CEPGEN_THREADS."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    cap = os.environ.get("CEPGEN_THREADS", "").strip()
    if not cap:
        return cores
    if not cap.isdecimal() or int(cap) < 1:
        raise ValueError(f"CEPGEN_THREADS must be a whole number of 1 or more, not {cap!r}")
    return min(cores, int(cap))


def run_all(work: Callable[[int], object], pieces: int) -> None:
    """Call `work(0)` to `work(pieces - 1)`, each once and in no fixed order.

    The calling thread works too, so Ctrl-C takes effect after one piece. Any exception stops the rest.
    """
    queue, lock = iter(range(pieces)), threading.Lock()
    failures: list[BaseException] = []

    def drain() -> None:
        before = pieces_left.get()
        try:
            while not failures:
                with lock:
                    piece = next(queue, None)
                if piece is None:
                    return
                pieces_left.set(pieces - piece)
                work(piece)
        except BaseException as failure:
            failures.append(failure)
        finally:
            pieces_left.set(before)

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
