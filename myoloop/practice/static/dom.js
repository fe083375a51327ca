// Builds elements. Text only ever becomes text nodes, so a name cannot turn into markup.
const SVG = new Set(["svg", "circle", "text"]);
const drawn = {};

export function el(tag, attributes = {}, ...children) {
  const node = SVG.has(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  node.append(...children.flat(9).filter((child) => child || child === 0));
  return node;
}

export const byId = (id) => document.getElementById(id);
export const button = (label, click, attributes = {}) => el("button", { type: "button", click, ...attributes }, label);
export const plain = (label, click, attributes = {}) => button(label, click, { class: "plain", ...attributes });
export const link = (label, href, attributes) => el("a", { class: "button plain", href, ...attributes }, label);
export const heading = (text) => el("h1", { tabindex: -1 }, text);
export const row = (...children) => el("div", { class: "row" }, children);
export const field = (label, input) => el("label", { class: "field" }, el("span", {}, label), input);
export const next = (ask, step) => button(`Next: ${step}`, () => ask("go", { step }));
export const result = (text, ...more) => text && el("div", { class: "notice result row", role: "status" }, el("span", {}, text), more);
// What may grow without limit scrolls by itself, so that the page's controls stay in sight.
export const list = (label, ...children) => el("div", { class: "list", tabindex: 0, role: "region", "aria-label": label }, children);
export const select = (attributes, entries, chosen) =>
  el("select", attributes, entries.map(([value, label]) => el("option", { value, selected: String(value) === String(chosen) }, label)));
export const form = (submit, ...children) =>
  el("form", { submit: (event) => { event.preventDefault(); submit(new FormData(event.target)); } }, children);
export const table = (headings, rows) =>
  el("table", {}, el("tr", {}, headings.map((text) => el("th", {}, text))),
    rows.map((cells) => el("tr", {}, cells.map((cell) => el("td", {}, cell)))));

export function setText(node, text) {
  if (node.textContent !== (text ?? "")) node.textContent = text ?? "";
}

// Parts are rebuilt only when what they show has changed, so that typing and focus are not lost.
export function whenChanged(part, inputs, rebuild) {
  const key = JSON.stringify(inputs), before = drawn[part];
  drawn[part] = key;
  if (before !== key) rebuild();
}
