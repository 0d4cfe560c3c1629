// Plotly's code comes from the server only when this first shows.
export function render({model}) {
  const root = document.createElement("div")
  root.style.height = "max(300px, 100vh - 380px)"
  const draw = () => {
    if (!window.Plotly || !model.figure.data) return
    const {data, layout} = structuredClone(model.figure)
    Plotly.react(root, data, layout, {displayModeBar: false, scrollZoom: false})
  }
  model.on("figure", draw)
  model.on("msg:custom", ({kind, code}) => {
    if (kind === "photograph" && root.data) Plotly.downloadImage(root, {filename: "losses", scale: 2})
    if (kind !== "code") return
    const script = document.createElement("script")
    script.src = URL.createObjectURL(new Blob([code], {type: "text/javascript"}))
    script.onload = draw
    document.head.append(script)
  })
  new ResizeObserver(() => root.data && root.offsetWidth && Plotly.Plots.resize(root)).observe(root)
  model.on("after_render", () => (window.Plotly ? draw() : model.send_msg("code")))
  return root
}
