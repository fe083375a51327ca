// Keys and buttons that tense the built-in muscles. Their EMG goes through the real decoder.
import { byId, el, field, plain, row, select } from "./dom.js";

const KEYS = "1234567890qwertyuiasdfghjk";
// The first two give the speeds of the Balloon's low and high gates.
const EFFORTS = { Gentle: 0.25, Medium: 0.48, Strong: 0.75 };

export function connectMuscles(ask) {
  const held = new Map();
  let controls = [], effort = "Medium";
  const send = () => ask("muscles", { held: [...held.values()].flat(), effort: EFFORTS[effort] });

  function press(control, down) {
    if (!control || down === held.has(control)) return;
    if (down) held.set(control, control.motions ?? []); else held.delete(control);
    control.node.setAttribute("aria-pressed", down);
    if (!control.mode) send(); else if (down) ask("say", { mode: control.mode });
  }

  function key(event, down) {
    if (byId("muscles").hidden || event.ctrlKey || event.metaKey || event.altKey) return;
    const focused = [" ", "Enter"].includes(event.key) && controls.find(({ node }) => node === event.target);
    // By its place, so that the digits work on any keyboard layout.
    press(focused || controls[KEYS.indexOf(event.code.match(/^(?:Digit|Numpad|Key)(.)$/)?.[1].toLowerCase())], down);
  }
  addEventListener("keydown", (event) => key(event, true));
  addEventListener("keyup", (event) => key(event, false));
  for (const name of ["pointerup", "pointercancel", "blur"]) {
    addEventListener(name, () => controls.forEach((control) => press(control, false)));
  }

  return ({ muscles, words, cocontracts }) => {
    held.clear();
    controls = [
      ...muscles.map(([motion, label]) => ({ motions: [motion], label })),
      ...(cocontracts ? [{ motions: muscles.map(([motion]) => motion), label: "Both: change joint" }] : []),
      ...words.map(([mode, word]) => ({ mode, label: `Say “${word}”` })),
    ];
    controls.forEach((control, index) => {
      control.node = plain([el("kbd", {}, KEYS[index].toUpperCase()), ` ${control.label}`], null,
        { pointerdown: () => press(control, true), "aria-pressed": "false" });
    });
    const change = (event) => { effort = event.target.value; send(); };
    const efforts = select({ change }, Object.keys(EFFORTS).map((name) => [name, name]), effort);
    byId("muscles").replaceChildren(row(controls.map(({ node }) => node), field("Effort (gentle is best for aiming)", efforts)));
  };
}
