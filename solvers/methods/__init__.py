"""The methods. One class and one line here make a new one appear everywhere."""

from solvers.methods import auto, flows, incremental, message_passing, projections
from solvers.methods.base import Method

# A method's place here fixes its colour in the app, so add new ones at the end.
METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (
        flows.ReshapedWirtingerFlow,
        flows.WirtingerFlow,
        incremental.IncrementalRWF,
        flows.ReweightedAmplitudeFlow,
        flows.TruncatedWirtingerFlow,
        message_passing.VectorMessagePassing,
        flows.LeastSquares,
        flows.ReweightedWirtingerFlow,
        flows.TanhWirtingerFlow,
        flows.TruncatedAmplitudeFlow,
        auto.Auto,
        incremental.IncrementalTWF,
        incremental.Kaczmarz,
        incremental.BlockKaczmarz,
        projections.AlternatingMinimization,
    )
}

__all__ = ["METHODS", "Method"]
