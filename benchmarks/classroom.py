"""Three classes in a row on one server: 30 visitors move sliders while one runs a large picture."""

import asyncio
import random
import tempfile
import time
from itertools import cycle

import numpy as np
import psutil

from benchmarks.pupil import Pupil
from benchmarks.timing import report
from tests.driver import served

VISITORS, WAVES = 30, 3
LESSON_SECONDS, THINKING_SECONDS = 40, (2, 6)
# Bokeh ends a session some 25 s after its tab has closed.
BREAK_SECONDS = 55
LARGE = "tab=images&sample=hubble&size=1024&masks=12&max_passes=2000&methods=wf,rwf,raf"
# The tab, its slider and values, the source that answers, and the point of its line that moves.
EXERCISES = (
    ("landscapes", "Step μ", np.arange(0.2, 0.45, 0.01), "landscape 1 path", 1),
    ("convergence", "Measurements m/n", np.arange(6.1, 9, 0.1), "race lines", 0),
)


async def exercise(pupil: Pupil, index: int, seed: int) -> list[float]:
    _, label, values, _, point = EXERCISES[index % len(EXERCISES)]
    rng, waits, end = random.Random(seed), [], time.monotonic() + LESSON_SECONDS
    await asyncio.sleep(rng.uniform(0, max(THINKING_SECONDS)))
    for value in cycle(rng.sample(values.round(2).tolist(), len(values))):
        if time.monotonic() > end:
            break
        waits.append(await pupil.slide(label, value, point))
        await asyncio.sleep(max(0, rng.uniform(*THINKING_SECONDS) - waits[-1]))
    return waits


async def wave(url: str, number: int) -> tuple[list[float], list[str], float]:
    """The waits for an answer, the faults, and the seconds that all took to arrive."""
    pupils, began = [], time.monotonic()
    for index in range(VISITORS):
        tab, _, _, source, _ = EXERCISES[index % len(EXERCISES)]
        pupils.append(Pupil(source))
        await pupils[-1].arrive(f"{url}?tab={tab}")
    arrival = time.monotonic() - began
    heavy = Pupil("traces lines")
    await heavy.arrive(f"{url}?{LARGE}")
    waits = await asyncio.gather(
        *(exercise(pupil, index, number * VISITORS + index) for index, pupil in enumerate(pupils))
    )
    assert heavy.frames > 1, "the large picture made no progress"
    for pupil in (*pupils, heavy):
        pupil.leave()
    faults = [fault for pupil in (*pupils, heavy) for fault in pupil.faults]
    return [wait for own in waits for wait in own], faults, arrival


def main() -> None:
    with (
        tempfile.TemporaryFile("w+") as log,
        served(stdout=log, stderr=log) as (address, process),
    ):
        server, faults, memory = psutil.Process(process.pid), [], []
        for number in range(WAVES):
            waits, seen, arrival = asyncio.run(wave(f"{address}/launch", number))
            faults += seen
            during = server.memory_info().rss / 1e6
            time.sleep(BREAK_SECONDS)
            memory.append(server.memory_info().rss / 1e6)
            detail = (
                f"{len(waits)} changes, median {np.median(waits):.2f} s; arrival {arrival:.0f} s; "
                f"{during:.0f} MB in class, {memory[-1]:.0f} MB after"
            )
            slow = float(np.quantile(waits, 0.95))
            report(f"Wave {number + 1}: seconds for 95% of answers", slow, "under 1", detail)
        log.seek(0)
        faults += [line for line in log if "Error" in line or "Traceback" in line]
        report("Errors", len(faults), "0", " ".join(faults[:3]))
        report("Memory after the last wave / after the first", memory[-1] / memory[0], "1")


if __name__ == "__main__":
    main()
