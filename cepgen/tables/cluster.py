"""`map` on a Dask cluster: results come in order, and only a few are under way at a time."""

import logging
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from cepgen._errors import import_extra
from cepgen._version import __version__
from cepgen.tables.store.dataset import Mapper

CONNECT_SECONDS = 10
_PATIENCE_SECONDS = 3  # before asking whether any worker is left
_TASKS_PER_THREAD = 3  # keeps a worker busy while an earlier result is awaited
_FEWEST_TASKS = 8  # work for those who join a cluster that is still empty


@contextmanager
def connected(address: str) -> Iterator[Mapper]:
    """A `map` that runs on the cluster whose scheduler has this address."""
    distributed = import_extra("distributed", "dask", "Running on a cluster")
    with _without_logs(), _client(distributed, address) as client:
        try:
            _check_workers(client)
            yield partial(_ordered_map, client)
        except distributed.KilledWorker:
            raise ConnectionError("one piece of the table killed every worker that tried it") from None
        except (CancelledError, distributed.comm.CommClosedError):
            raise ConnectionError(f"the connection to the cluster at {address} was lost") from None
        except Exception as error:
            if client.status != "running":
                raise ConnectionError(f"the connection to the cluster at {address} was lost") from error
            if isinstance(error, ImportError | RuntimeError):  # how Dask reports a task that will not load
                reason = str(error).partition("\n")[0].partition(". ")[0]
                raise ConnectionError(
                    f"the cluster at {address} could not run a task ({reason}); "
                    "is cepgen installed for its scheduler and every worker?"
                ) from error
            raise


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs a traceback for each failure that it also raises."""
    level = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(level)


def _client(distributed: ModuleType, address: str) -> Any:
    try:
        distributed.comm.get_address_host_port(address, strict=False)
    except (ValueError, NotImplementedError):
        raise ValueError(f"{address!r} is not a scheduler's address; write it as tcp://HOST:PORT") from None
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, TypeError) as error:
        raise ConnectionError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def _check_workers(client: Any) -> None:
    """A task that a worker cannot load would kill it. A lambda travels whole, so it loads anywhere."""
    for worker, lacks in client.run(lambda: find_spec("cepgen") is None).items():
        if lacks:
            raise ValueError(f"cepgen is not installed for the worker at {worker}")


def _ordered_map(client: Any, function: Callable[[range], Any], pieces: Iterable[range]) -> Iterator[Any]:
    task = partial(_run, __version__, function)
    under_way: deque[Any] = deque()
    for piece in pieces:
        while len(under_way) >= max(_FEWEST_TASKS, _TASKS_PER_THREAD * _threads(client)):
            yield _result(client, under_way.popleft())
        under_way.append(client.submit(task, piece, pure=False))
    while under_way:
        yield _result(client, under_way.popleft())


def _threads(client: Any) -> int:
    return sum(client.nthreads().values())


def _result(client: Any, future: Any) -> Any:
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=_PATIENCE_SECONDS)
        if not future.done() and not _threads(client):
            warnings.warn("the cluster has no workers; waiting for one", stacklevel=1)
    return future.result()


def _run(version: str, function: Callable[[range], Any], piece: range) -> Any:
    if version != __version__:
        raise ValueError(f"a worker has cepgen {__version__}, but this is cepgen {version}")
    return function(piece)
