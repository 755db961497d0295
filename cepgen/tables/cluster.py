"""`map` on a Dask cluster: results come in order, and only a few are under way at a time."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

import cepgen
from cepgen._errors import import_extra
from cepgen.tables.dataset import Mapper

CONNECT_SECONDS = 10
_TASKS_PER_THREAD = 3  # keeps a worker busy while an earlier result is awaited
_FEWEST_TASKS = 8  # work for those who join a cluster that is still empty


@contextmanager
def connected(address: str) -> Iterator[Mapper]:
    """A `map` that runs on the cluster whose scheduler has this address."""
    distributed = import_extra("distributed", "dask", "Running on a cluster")
    if not address.strip():  # Dask would start a cluster of its own
        raise ValueError("the scheduler's address is empty; write it as tcp://HOST:PORT")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise ConnectionError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            if not client.nthreads():
                warnings.warn(f"the cluster at {address} has no workers yet; waiting for one", stacklevel=1)
            yield partial(_ordered_map, client)
        except distributed.KilledWorker:
            raise ConnectionError("one piece of the table killed every worker that tried it") from None
        except (CancelledError, distributed.comm.CommClosedError) as error:
            raise ConnectionError(f"the cluster at {address} dropped the run: {error}") from None
        except Exception as error:
            if client.status != "running":
                raise ConnectionError(f"the connection to the cluster at {address} was lost") from error
            if isinstance(error, ImportError | RuntimeError):  # how Dask reports a task that will not load
                reason = f"is cepgen installed on its scheduler and workers? ({error})"
                raise ConnectionError(f"the cluster at {address} could not run a task; {reason}") from error
            raise


def _ordered_map(client: Any, function: Callable[[range], Any], pieces: Iterable[range]) -> Iterator[Any]:
    task = partial(_run, cepgen.__version__, function)
    under_way: deque[Any] = deque()
    window = _FEWEST_TASKS
    for piece in pieces:
        while len(under_way) >= window:
            window = max(_FEWEST_TASKS, _TASKS_PER_THREAD * sum(client.nthreads().values()))
            if len(under_way) >= window:
                yield under_way.popleft().result()
        under_way.append(client.submit(task, piece, pure=False))
    while under_way:
        yield under_way.popleft().result()


def _run(version: str, function: Callable[[range], Any], piece: range) -> Any:
    if version != cepgen.__version__:
        raise ValueError(f"a worker has cepgen {cepgen.__version__}, but this is cepgen {version}")
    return function(piece)
