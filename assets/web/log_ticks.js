// Bokeh spaces ticks evenly over less than two decades, which piles their labels up at the top.
const [low, high] = [Math.log10(cb_data.start), Math.log10(cb_data.end)]
const span = high - low
if (!(span > 0 && span < 100)) return []
const stride = Math.ceil(span / 7)
const leads = span > 2.2 ? [1] : span > 0.7 ? [1, 2, 5] : [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8]
const ticks = []
for (let decade = stride * Math.floor(low / stride); decade <= high; decade += stride) {
  ticks.push(...leads.map((lead) => lead * 10 ** decade))
}
const inside = ticks.filter((tick) => cb_data.start <= tick && tick <= cb_data.end)
return inside.length > 1 ? inside : [cb_data.start, cb_data.end].map((end) => Number(end.toPrecision(4)))
