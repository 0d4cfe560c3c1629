// What only the browser can do: save a file, fill the clipboard, photograph plots.
function save(name, blob) {
  const link = document.createElement("a")
  link.href = URL.createObjectURL(blob)
  link.download = name
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60000)
}

function photograph({name, title, keys, plots}, style) {
  const shown = plots
    .map(([id, label]) => ({view: Bokeh.index.find_one_by_id(id), label}))
    .map((plot) => ({...plot, box: plot.view?.el.getBoundingClientRect()}))
    .filter(({box}) => box?.width)
  if (!shown.length) return
  const edge = (side, pick) => pick(...shown.map(({box}) => box[side]))
  const [left, top, pad, line] = [edge("left", Math.min), edge("top", Math.min), 12, 22]
  const width = Math.max(edge("right", Math.max) - left, 360)
  const canvas = document.createElement("canvas")
  const pen = canvas.getContext("2d")
  const font = `14px ${style.fontFamily}`
  pen.font = font
  let [x, y] = [0, line]
  const placed = keys.map(([label, colour]) => {
    const length = pen.measureText(label).width + 36
    if (x + length > width) [x, y] = [0, y + line]
    x += length
    return {label, colour, x: x - length, y}
  })
  const head = y + line * (shown.some(({label}) => label) ? 1.4 : 0.4)
  const scale = window.devicePixelRatio
  canvas.width = scale * (width + 2 * pad)
  canvas.height = scale * (edge("bottom", Math.max) - top + head + 3 * pad)
  pen.fillStyle = style.getPropertyValue("--paper") || "#fff"
  pen.fillRect(0, 0, canvas.width, canvas.height)
  pen.scale(scale, scale)
  pen.translate(pad, 2 * pad)
  pen.fillStyle = style.color
  pen.font = `bold ${font}`
  pen.fillText(title, 0, 0)
  pen.font = font
  for (const {view, box, label} of shown) {
    const at = [box.left - left, box.top - top + head]
    pen.drawImage(view.export("png").canvas, ...at, box.width, box.height)
    pen.fillText(label, at[0], at[1] - 5, box.width)
  }
  for (const {label, colour, x, y} of placed) {
    pen.fillStyle = style.color
    pen.fillText(label, x + 22, y)
    pen.fillStyle = colour
    pen.fillRect(x, y - 7, 17, 4)
  }
  canvas.toBlob((blob) => save(name, blob))
}

export function render({model}) {
  const dialog = document.createElement("dialog")
  dialog.innerHTML = `<h2></h2><p></p><textarea readonly></textarea>
    <form method="dialog" class="row"><span role="status" class="muted"></span>
    <button class="end strong">Close</button></form>`
  const [heading, note, field, status] = dialog.querySelectorAll("h2, p, textarea, span")

  async function copy({title, remark, text, query}) {
    if (query) {
      history.replaceState(history.state, "", `?${query}`)
      text = location.href
    }
    heading.textContent = field.ariaLabel = dialog.ariaLabel = title
    note.textContent = remark
    field.value = text
    field.rows = Math.min(22, Math.max(4, text.split("\n").length))
    dialog.showModal()
    field.select()
    // The clipboard interface is missing on a classroom's plain http.
    const copied = await (navigator.clipboard?.writeText(text) ?? Promise.reject()).then(
      () => true,
      () => document.execCommand("copy"),
    )
    status.textContent = copied ? "Copied to the clipboard." : "Press Ctrl+C or ⌘C to copy."
  }

  model.on("msg:custom", (message) => {
    if (message.kind === "ping") requestAnimationFrame(() => model.send_msg("painted"))
    if (message.kind === "copy") copy(message)
    if (message.kind === "save") save(message.name, new Blob([message.data]))
    if (message.kind === "photograph") photograph(message, getComputedStyle(dialog))
  })
  if (model.greets) model.on("after_render", () => model.send_msg("painted"))
  return dialog
}
