// Builds elements. Text only ever becomes text nodes, so a name cannot turn into markup.
const SVG_TAGS = new Set(["svg", "circle", "text"]);
const DOUBLE_PRESS_MS = 700;
const lastInputs = {};

// An attribute that is a function listens to the event of its name. Children may be nested lists.
// Attributes and children that are false or absent are left out.
export function element(tag, attributes = {}, ...children) {
  const node = SVG_TAGS.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

export const byId = (id) => document.getElementById(id);
export const heading = (text) => element("h1", { tabindex: -1 }, text);
export const paragraph = (...children) => element("p", {}, children);
export const block = (...children) => element("div", {}, children);
export const row = (...children) => element("div", { class: "row" }, children);
export const columns = (...children) => element("div", { class: "columns" }, children);

export function button(label, click, attributes = {}) {
  return element("button", { type: "button", click, ...attributes }, label);
}

export function plainButton(label, click, attributes = {}) {
  return button(label, click, { class: "plain", ...attributes });
}

export function nextButton(request, step) {
  return button(`Next: ${step}`, () => request("go", { step }));
}

export function link(label, href, attributes) {
  return element("a", { class: "button plain", href, ...attributes }, label);
}

export function field(label, input) {
  return element("label", { class: "field" }, element("span", {}, label), input);
}

export function resultNotice(text, action) {
  const attributes = { class: "notice result row", role: "status" };
  return text && element("div", attributes, element("span", {}, text), action);
}

export function calibrateFirst(request) {
  const go = button("Go to calibration", () => request("go", { step: "calibrate" }));
  return [heading("Please calibrate first"), row(go)];
}

// What may grow without limit scrolls by itself, so that the page's controls stay in sight.
export function scrolling(label, ...children) {
  const attributes = { class: "list", tabindex: 0, role: "region", "aria-label": label };
  return element("div", attributes, children);
}

// Each entry is [value, label].
export function select(attributes, entries, chosen) {
  const options = entries.map(([value, label]) =>
    element("option", { value, selected: String(value) === String(chosen) }, label)
  );
  return element("select", attributes, options);
}

export function form(onSubmit, ...children) {
  let last = {};
  function submit(event) {
    event.preventDefault();
    const data = new FormData(event.target);
    const values = JSON.stringify([...data]);
    if (values !== last.values || event.timeStamp - last.time > DOUBLE_PRESS_MS) onSubmit(data);
    last = { values, time: event.timeStamp };
  }
  return element("form", { submit }, children);
}

export function table(headings, rows) {
  const line = (tag, cells) => element("tr", {}, cells.map((cell) => element(tag, {}, cell)));
  return element("table", {}, line("th", headings), rows.map((cells) => line("td", cells)));
}

export function setText(node, text) {
  if (node.textContent !== (text ?? "")) node.textContent = text ?? "";
}

// Clears a canvas, and gives it as many pixels as it covers.
export function clearedCanvas(canvas) {
  canvas.width = canvas.clientWidth;
  canvas.height = canvas.clientHeight;
  return { pen: canvas.getContext("2d"), width: canvas.width, height: canvas.height };
}

// Parts are rebuilt only when what they show has changed, so that typing and focus are not lost.
export function whenChanged(part, inputs, rebuild) {
  const before = lastInputs[part];
  lastInputs[part] = JSON.stringify(inputs);
  if (before !== lastInputs[part]) rebuild();
}
