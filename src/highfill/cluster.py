"""Tiles and batches on dask.distributed."""

import pickle
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from time import monotonic
from typing import Any

from highfill.errors import HighfillError, needs_extra, some_of
from highfill.language import tr

with needs_extra("cluster", "--scheduler"):
    from distributed import Client, KilledWorker

CONNECT_S, NO_WORKERS_S = 10.0, 60.0
"""How long to wait for the scheduler to answer, and for a cluster that has lost all its workers to get one."""


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def map(self, function: Callable[[Any, Any], Any], job: Any, parts: Sequence[Any]) -> Generator[Any, None, None]:
        with warnings.catch_warnings():
            # Scattering the job, as Dask would advise, loses it with its worker. A task is simply run again.
            warnings.filterwarnings("ignore", "Sending large graph")
            shared_job = self._client.submit(pickle.loads, pickle.dumps(job, pickle.HIGHEST_PROTOCOL), pure=False)
            pickled = [pickle.dumps((function, part), pickle.HIGHEST_PROTOCOL) for part in parts]
            futures = self._client.map(_answer, pickled, job=shared_job, pure=False)
        try:
            for future in futures:
                yield self._result(future)
        except (KilledWorker, CancelledError, OSError) as error:
            raise HighfillError(
                "The cluster at {address} could not finish the work ({error}). See its workers' logs: they may be "
                "short of memory or disk, or have lost the shared storage.",
                address=self._address,
                error=error,
            ) from error
        finally:
            if self._client.status == "running":
                self._client.cancel([shared_job, *futures])

    def require_shared(self, paths: list[str]) -> None:
        for worker, unseen in self._client.run(_unseen, paths, on_error="ignore").items():
            if unseen:
                raise HighfillError(
                    "The worker {worker} cannot see {unseen}. Put the inputs and the output folder on storage that "
                    "every machine mounts at the same path.",
                    worker=worker,
                    unseen=some_of(unseen),
                )

    def _result(self, future: Any) -> Any:
        staffed_at = monotonic()
        while True:
            try:
                return future.result(timeout=min(5.0, NO_WORKERS_S))
            except TimeoutError:
                if future.status == "error":  # The task itself timed out, as a read from a network drive can.
                    raise future.exception() from None
                if self._client.nthreads():
                    staffed_at = monotonic()
                elif monotonic() - staffed_at >= NO_WORKERS_S:
                    raise OSError(tr("it has no workers left")) from None


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise HighfillError(
            "No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, and give the address "
            "that it prints.",
            address=address,
            error=error,
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_S)
        except TimeoutError as error:
            raise HighfillError(
                "The scheduler at {address} has no workers. Run: dask worker {address}", address=address
            ) from error
        for worker, found in client.run(version, "highfill", on_error="return").items():
            if found != version("highfill") and not isinstance(found, OSError):
                raise HighfillError(
                    "The worker {worker} does not have highfill {version} ({found}). Install that version there.",
                    worker=worker,
                    version=version("highfill"),
                    found=found,
                )
        yield Cluster(client, address)


def _answer(pickled: bytes, job: Any) -> Any:
    # Pickled by hand, since Dask would take apart tuples and dataclasses in search of tasks.
    function, part = pickle.loads(pickled)
    return function(job, part)


def _unseen(paths: list[str]) -> list[str]:
    return [path for path in paths if not Path(path).exists()]
