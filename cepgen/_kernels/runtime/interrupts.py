"""Hold Ctrl-C back until the compiler can take it.

Raised at a random place, `KeyboardInterrupt` is lost in one of LLVM's callbacks or finalisers, becomes
another error, or leaves Numba half imported. So the signal is only noted, and raised before the next routine.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from cepgen._kernels.runtime.threads import jobs

_noted: list[int] = []


def stop_if_interrupted() -> None:
    """Also stops a helper thread whose job has ended in another, by Ctrl-C or by an error."""
    if _noted or any(job.failures for job in jobs.get()):
        raise KeyboardInterrupt


@contextmanager
def deferred_interrupts() -> Iterator[None]:
    """Only the main thread gets signals, and a program's own handler is left alone."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda number, _: _noted.append(number))
    try:
        yield
    finally:
        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            if _noted:
                raise KeyboardInterrupt
        finally:
            _noted.clear()
