"""How many threads one run may use."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController

# Below this many entries, starting threads costs more than the transform gains.
_PARALLEL_FFT_SIZE = 1 << 18

_lock = Lock()
_holders = 0
_limits = ExitStack()


@cache
def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def fft_workers(size: int) -> int:
    return 1 if _holders or size < _PARALLEL_FFT_SIZE else min(cores(), 4)


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def single_threaded() -> Iterator[None]:
    """One BLAS and FFT thread per run, for callers that run several side by side.

    The limit is the whole process's, so it is lifted when the last holder leaves.
    """
    global _holders
    with _lock:
        if not _holders:
            _limits.enter_context(_controller().limit(limits=1))
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limits.close()
