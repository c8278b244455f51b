"""Work spread over the machine's cores."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar, copy_context
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Each thread holds a tile, so this also bounds memory on a large machine.
_MOST_THREADS = 8
#: Fewer points than this do not repay threads. A raster's tiles, already in threads, stay under it.
_MANY_POINTS = 100_000
_PART_POINTS = 16_384
#: Within :func:`beside`, an event that is set once the result is no longer wanted.
_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


def thread_count() -> int:
    """The cores that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def without_blas_threads(gauges: int) -> AbstractContextManager[object]:
    """Keep BLAS to one thread while solving: on a busy machine its threads spin, for no gain.

    BLAS uses none for a small network, and :func:`in_threads` has seen to its own workers.
    """
    if gauges <= 64 or threading.current_thread() is not threading.main_thread():
        return nullcontext()
    return _one_blas_thread()


def _one_blas_thread() -> AbstractContextManager[object]:
    # The limit is the whole process's, so threads side by side would restore each other's.
    if _abandoned.get():
        return nullcontext()
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, "blas")


def in_threads(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None
) -> Generator[Result, None, None]:
    """The results in order. Only a few items are under way at once, however many there are."""
    from concurrent.futures import Future, ThreadPoolExecutor

    threads = threads or thread_count()
    pending: deque[Future[Result]] = deque()
    # A thread for each item beats BLAS's own threads, which help only the matrix products.
    with _one_blas_thread(), ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                stop_if_abandoned()
                # The context carries the caller's list of held warnings.
                pending.append(pool.submit(copy_context().run, work, item))
                if len(pending) > threads + 1:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def beside(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Do ``work`` on another thread during the block, and give a function that awaits its result.

    The block ends only when the work has. If the block fails, the work stops at its next
    :func:`stop_if_abandoned`.

    >>> with beside(lambda: 6 * 7) as answer:
    ...     answer()
    42
    """
    from concurrent.futures import ThreadPoolExecutor, wait

    def result() -> Result:
        while wait([future], timeout=0.1).not_done:  # an endless wait would not hear Ctrl+C
            pass
        return future.result()

    abandoned = threading.Event()
    with _one_blas_thread(), ThreadPoolExecutor(1) as pool:
        token = _abandoned.set(abandoned)
        try:
            future = pool.submit(copy_context().run, work)
            yield result
            result()
        finally:
            abandoned.set()
            _abandoned.reset(token)


def stop_if_abandoned() -> None:
    """End work that :func:`beside` started, if nothing awaits it any more."""
    if (abandoned := _abandoned.get()) and abandoned.is_set():
        from concurrent.futures import CancelledError

        raise CancelledError


def in_parts(fill: Callable[[slice], None], points: int) -> None:
    """Call ``fill`` on slices that cover the points, on every core if they are many."""
    if points < _MANY_POINTS:
        fill(slice(None))
        return
    starts = range(0, points, _PART_POINTS)
    list(in_threads(fill, (slice(start, start + _PART_POINTS) for start in starts)))
