"""In each view: move a control, and see the plotted data change as it should."""

import numpy as np
import pytest

import solvers as pr
from solvers import landscapes


def expected_path(start=(1.9, 1.2), step=0.5, truth=(1, -1)):
    return landscapes.descend(landscapes.Expected("rwf", truth), start, step, 80)


def is_path(points):
    return lambda data: (
        len(data["xs"][0]) == len(points) and np.allclose(data["xs"][0], points[:, 0])
    )


def test_tabs_fill_when_opened(visit):
    visitor = visit()
    visitor.sees("Begin with the first lesson")
    tabs = visitor.page.get_by_role("tab")
    titles = ["Landscapes", "Initialization", "Convergence", "Images", "Sweeps", "Your data"]
    assert tabs.all_inner_texts() == titles
    assert visitor.data("race lines") is None
    tabs.nth(2).click()
    visitor.until("race lines", lambda data: len(data["ys"]) == 4)


def test_landscapes_end_a_burst_on_its_last_value(visit):
    visitor = visit()
    visitor.until("landscape 1 path", is_path(expected_path()))
    visitor.slider("Step μ").focus()
    for _ in range(50):
        visitor.page.keyboard.press("ArrowRight")
    visitor.until("landscape 1 path", is_path(expected_path(step=1.5)))
    visitor.page.wait_for_timeout(500)
    assert is_path(expected_path(step=1.5))(visitor.data("landscape 1 path"))


def test_paths_follow_a_drag_before_its_release(visit):
    visitor = visit()
    mouse = visitor.page.mouse
    visitor.slider("Step μ").wait_for()  # the last to load: the plots have their place by then
    mouse.move(*visitor.pixel("landscape 0", 1.9, 1.2))
    mouse.down()
    for x in (0.5, -1.5):
        mouse.move(*visitor.pixel("landscape 0", x, 2), steps=6)
        visitor.until("landscape 2 path", lambda data, x=x: abs(data["xs"][0][0] - x) < 0.05)
    mouse.up()
    mouse.move(*visitor.pixel("landscape 1", 1, -1))
    mouse.down()
    mouse.move(*visitor.pixel("landscape 1", -2, -0.5), steps=6)
    mouse.up()
    visitor.until("landscape 1 path", lambda data: abs(data["xs"][0][-1] + 2) < 0.05)


def test_playback(visit):
    visitor = visit()
    visitor.slide("Pass", 2)
    visitor.until("landscape 1 path", is_path(expected_path()[:3]))
    visitor.press("Step")
    visitor.until("landscape 1 path", is_path(expected_path()[:4]))
    visitor.slide("Pass", 30)
    visitor.until("landscape 1 path", is_path(expected_path()))
    visitor.press("Play")
    visitor.sees("Pass 35")


def test_three_dimensions_load_on_demand(visit):
    visitor = visit("compare=raf", width=1000, height=500)  # small, for software WebGL
    assert visitor.page.evaluate("window.Plotly") is None
    visitor.page.get_by_label("3-D surfaces").first.click()
    plot = visitor.page.locator(".js-plotly-plot")
    plot.locator("canvas").first.wait_for(state="attached")
    assert (
        plot.evaluate("plot => plot.data.map(trace => trace.type)") == ["surface", "scatter3d"] * 2
    )


def test_initialization_weights_follow_their_slider(visit):
    def first_weighted(data):
        xs, ys = (np.array(data[k][data["label"].index("Reshaped")]) for k in ("xs", "ys"))
        return xs[ys > 0][0]

    visitor = visit("tab=initialization&trials=1")
    visitor.until("weights lines", lambda data: abs(first_weighted(data) - 1) < 0.1)
    before = visitor.until("by size lines", lambda data: len(data["xs"][-1]) == 5)["ys"]
    visitor.slide("α_l", 2)
    visitor.until("weights lines", lambda data: abs(first_weighted(data) - 2) < 0.1)
    after = visitor.until("by size lines", lambda d: len(d["xs"][-1]) == 5 and d["ys"] != before)[
        "ys"
    ]
    assert np.mean(after[2]) > np.mean(before[2])
    assert after[:2] == before[:2]
    visitor.until("start flat levels", lambda data: len(set(data["image"][0])) == 1)


def passes_are(*counts):
    return lambda data: [xs[-1] for xs in data["xs"]] == list(counts)


def test_convergence_reruns_pins_and_resets(visit):
    problem = pr.random_problem("real", 100, 6)
    published, small = (pr.solve(problem, "rwf", step=step).passes for step in (0.8, 0.4))
    visitor = visit("tab=convergence&methods=rwf")
    visitor.until("race lines", passes_are(published))
    visitor.until("weights wrong", lambda data: len(data["x"]) > 20)
    visitor.press("Pin")
    visitor.press("Method parameters")
    visitor.slide("Step μ", 0.4)
    assert visitor.until("race lines", passes_are(published, small))["alpha"] == [0.3, 1]
    assert "0.4" in visitor.page.locator("math:visible").first.text_content()
    visitor.press("Reset to defaults")
    visitor.until("race lines", passes_are(published, published))


def test_a_click_on_the_tuning_map_applies_it(visit):
    visitor = visit("tab=convergence&methods=raf&n=30&max_passes=200&detail=map")
    visitor.until("tuning map diverged", lambda data: 16 in data["x"])
    visitor.page.mouse.click(*visitor.pixel("tuning map", 2, 1))
    expected = pr.solve(pr.random_problem("real", 30, 6), "raf", step=1.75, beta=1.88).passes
    visitor.until("race lines", passes_are(expected))


def test_a_colour_photograph_from_six_masks_and_not_from_one(visit):
    visitor = visit("tab=images&methods=irwf")
    visitor.sees("Original, 256 × 256")
    visitor.until("traces lines", lambda data: data["ys"][0][-1] < 1e-10)
    original = visitor.data("original colours")
    assert len(original["image"][0]) == 256**2
    visitor.until("recovery 0 colours", lambda data: data == original)
    visitor.slide("Masks", 1)
    visitor.until(
        "traces lines", lambda data: 1 < len(data["ys"][0]) < 5 and data["ys"][0][-1] > 0.1
    )


def test_a_sweep_fills_in_and_stops(visit):
    visitor = visit("tab=sweeps&methods=rwf&n=20&trials=4&most=9")
    rates = visitor.until("success lines", lambda data: data["xs"][0][-1] == 9)["ys"][0]
    assert (rates[0], rates[-1]) == (0, 1)
    visitor.choose("Sweep", "Error against SNR")
    errors = visitor.until("snr lines", lambda data: len(data["ys"][0]) == 6)["ys"][0]
    assert errors[1] / errors[5] == pytest.approx(100, rel=0.5)
    visitor.slide("Trials", 200)
    visitor.slide("Unknowns n", 1000)
    visitor.press("Stop")
    visitor.sees("Stopped.")


def test_your_data_opens_on_its_example(visit):
    visitor = visit("tab=your-data&methods=rwf")
    visitor.sees("of the magnitudes unexplained")
    free = visitor.data("residuals lines")["ys"][0][-1]
    assert free < 0.05
    visitor.choose("Known about the signal", "It is real")
    visitor.until("residuals lines", lambda data: data["ys"][0][-1] > 3 * free)
