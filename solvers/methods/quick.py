"""IRWF as `auto` runs it, free to leave the paper's iterates for the sake of speed."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np

from solvers.arrays import Array, ratio
from solvers.declared import Model
from solvers.methods.base import Fit, Step
from solvers.methods.incremental import IncrementalRWF, Move
from solvers.operators import CodedDiffraction
from solvers.system import Block, System

# Overshooting leaves a poor start sooner and converges faster, unless the light is uneven.
_OVER_RELAXED = 1.2
_LONGEST_BLOCK = 128
# Single precision halves the cost of an FFT, and holds well past this residual.
_SINGLE_UNTIL = 5e-6
_SINGLE_SCALES = (1e-8, 1e8)


class QuickIRWF(IncrementalRWF):
    """Longer steps and blocks, and single-precision transforms wherever they lose nothing."""

    @classmethod
    def suited_to(cls, system: System) -> Self:
        operator = system.operator
        uneven = isinstance(operator, CodedDiffraction) and not operator.is_even
        length = min(_LONGEST_BLOCK, max(1, system.n // 8))
        return cls(step=1.0 if uneven else _OVER_RELAXED, block_size=length)

    def move(self, system: System, block: Block) -> Move:
        if not _suits_single(system):
            return super().move(system, block)
        rate = self.step / math.prod(system.shape)

        # A correction needs few digits of its own, however small it has become.
        def back(fit: Fit, signal: Array) -> Array:
            fit.values *= ratio(np.multiply(fit.gap, rate, out=fit.gap), fit.modulus)
            correction = fit.values.astype(np.complex64, copy=False)
            return block.operator.adjoint(correction, overwrite=True)

        return back

    def passes(self, system: System, start: Array, rng: np.random.Generator) -> Iterator[Step]:
        signal = start
        if _suits_single(system):
            rough = start.astype(np.float32 if system.real else np.complex64)
            for step in super().passes(system, rough, rng):
                signal = step.signal.astype(start.dtype)
                yield replace(step, signal=signal)
                if step.residual < _SINGLE_UNTIL:
                    break
        yield from super().passes(system, signal, rng)


def _suits_single(system: System) -> bool:
    return system.model == Model.CDP and _SINGLE_SCALES[0] < system.scale < _SINGLE_SCALES[1]
