// Keys and buttons that tense the built-in muscles. Their EMG goes through the real decoder.
import { byId, element, field, plainButton, row, select } from "./dom.js";

const KEYS = "1234567890qwertyuiasdfghjk";
// The first two give the speeds of the Balloon's low and high gates.
const EFFORTS = { Gentle: 0.25, Medium: 0.48, Strong: 0.75 };

// Listens to the keys, and returns a function that draws the buttons for a profile.
export function connectMuscles(request) {
  const held = new Set();
  let controls = []; // each has a button, and either `motions` to make or a `mode` to say
  let effort = "Gentle";

  function sendMuscles() {
    const motions = [...held].flatMap((control) => control.motions ?? []);
    request("muscles", { held: motions, effort: EFFORTS[effort] });
  }

  function press(control, isDown) {
    if (!control || isDown === held.has(control)) return;
    if (isDown) held.add(control);
    else held.delete(control);
    control.node.setAttribute("aria-pressed", isDown);
    if (!control.mode) sendMuscles();
    else if (isDown) request("say", { mode: control.mode });
  }

  function onKey(event, isDown) {
    if (byId("muscles").hidden || event.ctrlKey || event.metaKey || event.altKey) return;
    const focused = [" ", "Enter"].includes(event.key) &&
      controls.find(({ node }) => node === event.target);
    // A key is known by its place, so that the digits work on any keyboard layout.
    const key = event.code.match(/^(?:Digit|Numpad|Key)(.)$/)?.[1].toLowerCase();
    press(focused || controls[KEYS.indexOf(key)], isDown);
  }
  addEventListener("keydown", (event) => onKey(event, true));
  addEventListener("keyup", (event) => onKey(event, false));
  for (const name of ["pointerup", "pointercancel", "blur"]) {
    addEventListener(name, () => controls.forEach((control) => press(control, false)));
  }

  return ({ muscles, words, cocontracts, has_one_site }) => {
    held.clear();
    controls = muscles.map(([motion, label]) => ({ motions: [motion], label }));
    if (cocontracts) {
      controls.push({ motions: muscles.map(([motion]) => motion), label: "Both: change joint" });
    }
    for (const [mode, word] of words) controls.push({ mode, label: `Say “${word}”` });
    controls.forEach((control, index) => {
      const label = [element("kbd", {}, KEYS[index].toUpperCase()), ` ${control.label}`];
      const pointerdown = () => press(control, true);
      control.node = plainButton(label, null, { pointerdown, "aria-pressed": "false" });
    });
    const change = (event) => {
      effort = event.target.value;
      sendMuscles();
    };
    const efforts = select({ change }, Object.keys(EFFORTS).map((name) => [name, name]), effort);
    const effortField = !has_one_site && field("Effort", efforts); // there, each key has its effort
    byId("muscles").replaceChildren(row(controls.map(({ node }) => node), effortField));
  };
}
