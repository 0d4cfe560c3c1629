// Moves a handle at once, and tells the server while it moves, not only on release.
const REACH_PIXELS = 18
const INTERVAL_MS = 35

export default ({handles, pointer, plot, extent}, event) => {
  const drag = (handles.drag ??= {index: 0, timer: null})
  const {x, y, alpha} = handles.data
  if (event.event_name === "panstart" || event.event_name === "tap") {
    const pixel = (plot.x_range.end - plot.x_range.start) / plot.inner_width
    const gaps = [...x].map((_, i) => (alpha[i] ? Math.hypot(x[i] - event.x, y[i] - event.y) : Infinity))
    const nearest = gaps.indexOf(Math.min(...gaps))
    const grabbed = event.event_name === "panstart" && gaps[nearest] < REACH_PIXELS * pixel
    drag.index = grabbed ? nearest : 0
  }
  if (!alpha[drag.index] || !Number.isFinite(event.x + event.y)) return
  const within = (value) => Math.round(100 * Math.max(-extent, Math.min(extent, value))) / 100
  x[drag.index] = within(event.x)
  y[drag.index] = within(event.y)
  handles.change.emit()
  const tell = () => (pointer.tags = [drag.index, x[drag.index], y[drag.index]])
  if (drag.timer === null) {
    tell()
    drag.timer = setTimeout(() => {
      drag.timer = null
      tell()
    }, INTERVAL_MS)
  }
}
