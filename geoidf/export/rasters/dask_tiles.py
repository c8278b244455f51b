"""Tiles predicted on a Dask cluster. The files are still written on this machine."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable
from typing import Any

from geoidf.errors import GeoidfError
from geoidf.export.rasters.tiles import Tile, predict_tile
from geoidf.types import FloatArray

#: How long to wait for the scheduler, and for a worker while it has none.
PATIENCE_S = 20.0


def on_cluster(
    address: str, predict: Callable[[FloatArray], FloatArray], tiles: Iterable[Tile]
) -> Generator[tuple[Tile, FloatArray], None, None]:
    """The predicted tiles in order. The scheduler gives a lost worker's tiles to the others."""
    with _connect(address) as client:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            ahead = 2 * _threads(client, address) + 2
            # A task, unlike scattered data, is run again if the worker that holds it is lost.
            model = client.submit(pickle.loads, pickle.dumps(predict), pure=False)
            pending: deque[Any] = deque()
            for tile in tiles:
                pending.append(client.submit(predict_tile, model, tile, pure=False))
                if len(pending) > ahead:
                    yield _result(pending.popleft(), client, address)
            while pending:
                yield _result(pending.popleft(), client, address)
        except (KilledWorker, FutureCancelledError, ImportError, OSError) as error:
            raise GeoidfError(
                f"The Dask cluster at {address} failed: {error}. Check that it is running, and "
                "that each worker has this version of geoidf and 1 GB of memory."
            ) from error


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise GeoidfError('--scheduler needs Dask. Run: pip install "geoidf[dask]"') from None
    try:
        return Client(address, timeout=PATIENCE_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise GeoidfError(
            f"No Dask scheduler answers at {address} ({error}). Give the address that "
            "`dask scheduler` printed, or leave out --scheduler to work on this machine."
        ) from None


def _threads(client: Any, address: str) -> int:
    """The cluster's threads, once it has a worker."""
    try:
        client.wait_for_workers(1, timeout=PATIENCE_S)
    except TimeoutError:
        raise GeoidfError(
            f"The Dask scheduler at {address} has no workers. Start one with "
            f"`dask worker {address}`, or leave out --scheduler."
        ) from None
    return sum(client.nthreads().values())


def _result(future: Any, client: Any, address: str) -> tuple[Tile, FloatArray]:
    """Wait for a tile as long as there is a worker to make it."""
    while True:
        try:
            return future.result(timeout=PATIENCE_S)
        except TimeoutError:
            _threads(client, address)
