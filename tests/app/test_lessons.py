"""Each lesson's settings, against what its text claims. The texts are in assets/lessons.toml."""

import numpy as np
import pytest

import solvers as pr
from explorer.lessons import LESSONS
from solvers.inspection import weigh
from solvers.landscapes import Ending


def solved(lane):
    return lane.status == "converged" and lane.errors[-1] < 1e-10


def stuck(lane):
    return lane.status == "stalled" and lane.errors[-1] > 0.3


def wrong_signs(lane, passes, n, ratio):
    return weigh(pr.random_problem("real", n, ratio), lane.method, lane.kept[passes])


def phase(lesson, chart, recovery):
    for magnitudes, phases in lesson.likeness + chart.likeness:
        assert phases > 0.5 > 0.3 > abs(magnitudes)
    assert all(map(solved, recovery.values()))


def bowl(lesson, larger, sliced):
    assert all(panel.outcome.startswith("at ") for panel in lesson.values())
    assert len(lesson["wf"].path) / len(lesson["rwf"].path) == pytest.approx(2, abs=0.3)
    assert [panel.outcome.startswith("at x") for panel in larger.values()] == [True, True, False]
    assert 3 * len(sliced["rwf"].path) < len(sliced["wf"].path)


def traps(few, many):
    def trapped(panel):
        return np.mean(panel.relief.endings == Ending.SPURIOUS)

    assert trapped(few["rwf"]) > 0.1
    assert trapped(few["ls"]) == 0
    assert trapped(many["rwf"]) < trapped(few["rwf"]) / 3


def pace(lesson, with_wf):
    assert lesson["rwf"].passes == pytest.approx(lesson["ls"].passes, rel=0.1)
    assert wrong_signs(lesson["rwf"], 0, 200, 6).wrong.any()
    assert not wrong_signs(lesson["rwf"], 20, 200, 6).wrong.any()
    assert solved(with_wf["wf"])
    assert with_wf["wf"].passes > 3 * with_wf["rwf"].passes


def start(random, spectral):
    assert stuck(random["rwf"])
    assert random["rwf"].errors[-1] > 1
    assert wrong_signs(random["rwf"], 0, 300, 3.5).wrong.mean() == pytest.approx(0.5, abs=0.05)
    assert solved(spectral["rwf"])
    assert spectral["rwf"].errors[0] > 0.4
    assert wrong_signs(spectral["rwf"], 0, 300, 3.5).wrong.mean() < 0.25


def reweighting(lesson, equal, truncated):
    assert stuck(lesson["rwf"])
    assert solved(lesson["raf"])
    seen = wrong_signs(lesson["raf"], 0, 200, 2.5)
    assert np.median(seen.weights[seen.wrong]) < np.median(seen.weights[~seen.wrong])
    assert stuck(equal["raf"])
    assert stuck(truncated["taf"])
    others = (pr.random_problem("real", 200, 2.5, seed) for seed in range(1, 8))
    assert sum(pr.solve(problem, "taf", "weighted").errors[-1] < 1e-10 for problem in others) > 3


def step(large, small, searched):
    assert large["rwf"].status == "diverged"
    assert solved(small["rwf"])
    assert (
        small["rwf"].passes > 300 > 100 > pr.solve(pr.random_problem("real", 100, 6), "rwf").passes
    )
    assert solved(searched["rwf"])
    assert searched["rwf"].passes < 100


def incremental(lesson, calmer):
    assert lesson["rwf"].errors[0] == lesson["irwf"].errors[0]
    assert stuck(lesson["rwf"])
    assert solved(lesson["irwf"])
    assert stuck(calmer["irwf"])


def limit(real, complex_):
    def rate(found, method, ratio):
        band = found["success"][method]
        return band.middle[band.x.tolist().index(ratio)]

    assert rate(real, "vamp", 1.5) > 0.5
    assert rate(real, "raf", 1.5) == 0 < rate(real, "raf", 2)
    assert rate(complex_, "vamp", 2.5) > 0.5


def masks(three, two, real):
    assert solved(three["vamp"])
    assert min(lane.errors[-1] for lane in (three["irwf"], *two.values())) > 0.5
    assert all(map(solved, real.values()))


def noise(lesson, quieter):
    floor = {method: lane.errors[-1] for method, lane in lesson.items()}
    assert 1e-3 < floor["rwf"] < 0.01
    assert lesson["irwf"].errors[6] < lesson["rwf"].errors[6]
    assert floor["irwf"] / floor["rwf"] == pytest.approx(2, abs=0.6)
    assert floor["auto"] == pytest.approx(floor["rwf"], rel=0.05)
    assert floor["rwf"] / quieter["rwf"].errors[-1] == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_shows_what_it_says(name, outcome):
    lesson = LESSONS[name]
    variations = [None, *range(len(lesson.tries))]
    globals()[name](*(outcome(lesson.tab, lesson.settings_for(v)) for v in variations))
