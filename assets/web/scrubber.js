// A slider that the server moves many times a second, and that reports only the visitor's moves.
export function render({model}) {
  const label = document.createElement("label")
  label.className = "scrubber"
  label.title = "Scrub through the run."
  label.innerHTML = `<span>Pass <b></b></span><input type="range" min="0" aria-label="Pass">`
  const [number, input] = label.querySelectorAll("b, input")
  let held = false

  function show() {
    input.max = model.end
    if (!held) number.textContent = input.value = model.position
  }

  input.addEventListener("pointerdown", () => (held = true))
  for (const name of ["pointerup", "pointercancel"]) {
    input.addEventListener(name, () => (held = false))
  }
  input.addEventListener("input", () => {
    number.textContent = input.value
    model.send_msg(input.valueAsNumber)
  })
  model.on("end", show)
  model.on("position", show)
  show()
  return label
}
