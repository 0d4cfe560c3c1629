import statistics
import time
from collections.abc import Callable


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Taken in turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[seconds(work) for work in works] for _ in range(repeats + 1)][1:]
    return [statistics.median(column) for column in zip(*rounds, strict=True)]


def report(what: str, figure: float, target: str, detail: str = "") -> None:
    print(f"{what:<52} {figure:8.2f}  (target {target})  {detail}", flush=True)
