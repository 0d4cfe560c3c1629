// Brings the header and the tabs of page.html to life.
export function render({model}) {
  const look = document.documentElement.dataset
  const all = (selector) => [...document.querySelectorAll(selector)]
  const toggle = (key, one, other) => (look[key] = look[key] === one ? other : one)

  for (const button of all("[data-action]")) {
    button.onclick = () => model.send_msg(button.dataset.action)
  }
  all("#controls")[0].onclick = () => toggle("sidebar", "open", "closed")
  all("#theme")[0].onclick = () => {
    toggle("theme", "dark", "light")
    for (const view of Bokeh.index.all_views()) if (view.canvas_view && view.frame) view.request_repaint()
  }
  for (const [list, back, on] of [["nav", "ArrowLeft", "ArrowRight"], ["#lessons", "ArrowUp", "ArrowDown"]]) {
    const buttons = all(`${list} button`)
    all(list)[0].onkeydown = ({key, target}) => {
      const move = {[back]: -1, [on]: 1}[key]
      if (move) buttons.at((buttons.indexOf(target) + move) % buttons.length).focus()
    }
  }

  model.on("tab", () => {
    for (const tab of all("nav button")) tab.ariaSelected = tab.dataset.action === `tab ${model.tab}`
  })
  let sidebar = look.sidebar
  model.on("presenting", () => {
    if (model.presenting) sidebar = look.sidebar
    look.sidebar = model.presenting ? "closed" : sidebar
    look.presenting = model.presenting
    all("[data-action=present]")[0].textContent = model.presenting ? "Leave presenting" : "Present"
  })
  return document.createElement("span")
}
