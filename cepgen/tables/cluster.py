"""`map` on a Dask cluster: results come in order, and only a few are under way at a time."""

import logging
import pkgutil
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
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
            yield partial(_ordered_map, client, _Workers(client))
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
        with warnings.catch_warnings(action="ignore", category=distributed.versions.VersionMismatchWarning):
            return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, TypeError) as error:
        raise ConnectionError(f"cannot reach a Dask scheduler at {address}: {error}") from None


class _Workers:
    """Each worker is checked when it is first seen, since a task that it cannot load kills it."""

    def __init__(self, client: Any) -> None:
        self._client, self._checked = client, set[str]()
        self._check([*client.nthreads()])

    def threads(self) -> int:
        threads = self._client.nthreads()
        if new := [worker for worker in threads if worker not in self._checked]:
            self._check(new)
        return sum(threads.values())

    def _check(self, workers: list[str]) -> None:
        """Dask's own query is plain data. After it comes a name from the standard library, and no code."""
        versions = self._client.get_versions()
        members = {f"the worker at {address}": each for address, each in versions["workers"].items()}
        for member, each in ({"the scheduler": versions["scheduler"]} | members).items():
            _compare(member, each["packages"], versions["client"]["packages"])
        releases = self._client.run(pkgutil.resolve_name, "cepgen:__version__", on_error="return")
        for address, release in releases.items():
            if isinstance(release, ImportError | AttributeError):
                raise ValueError(f"cepgen is not installed for the worker at {address}")
            if isinstance(release, str) and release != __version__:
                raise ValueError(
                    f"the worker at {address} has cepgen {release}, but this is cepgen {__version__}"
                )
        self._checked.update(workers)


def _compare(member: str, theirs: dict[str, str], ours: dict[str, str]) -> None:
    """Pickled code is valid in one minor version of Python only. Dask's versions often work together."""
    there, here = (".".join(each["python"].split(".")[:2]) for each in (theirs, ours))
    if there != here:
        raise ValueError(f"{member} runs Python {there}, but this is Python {here}; install the same on both")
    if (there := theirs["distributed"]) != (here := ours["distributed"]):
        warnings.warn(f"the cluster has Dask {there}, but this is Dask {here}", stacklevel=1)


def _ordered_map(
    client: Any, workers: _Workers, function: Callable[[range], Any], pieces: Iterable[range]
) -> Iterator[Any]:
    task = partial(_run, __version__, function)
    under_way: deque[Any] = deque()
    for piece in pieces:
        while len(under_way) >= max(_FEWEST_TASKS, _TASKS_PER_THREAD * workers.threads()):
            yield _result(workers, under_way.popleft())
        under_way.append(client.submit(task, piece, pure=False))
    while under_way:
        yield _result(workers, under_way.popleft())


def _result(workers: _Workers, future: Any) -> Any:
    while not future.done():
        with suppress(TimeoutError):
            future.exception(timeout=_PATIENCE_SECONDS)
        if not future.done() and not workers.threads():
            warnings.warn("the cluster has no workers; waiting for one", stacklevel=1)
    return future.result()


def _run(version: str, function: Callable[[range], Any], piece: range) -> Any:
    """A worker that joins late can be handed a waiting task before it has been checked."""
    if version != __version__:
        raise ValueError(f"a worker has cepgen {__version__}, but this is cepgen {version}")
    return function(piece)
