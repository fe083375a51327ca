// The sensor, and its traces.
import { button, byId, el, field, form, heading, list, next, plain, result, row, select, setText } from "./dom.js";

const SEARCHED = ["stream", "port", "serial_port", "address"];

function sensorForm({ choices, chosen = {}, found }, page, kind) {
  const search = (name) => { page.open(name); page.ask("find_devices", { kind: name }); };
  const known = found?.kind === kind && found;
  const input = (name) => known && known[name]?.length ? select({ name }, known[name], chosen[name])
    : el("input", { type: "text", name, value: chosen.name === kind && chosen[name], autocomplete: "off" });
  const none = known && Object.keys(choices.fields[kind]).some((name) => SEARCHED.includes(name) && known[name]?.length === 0);
  const connect = (data) => { page.ask("connect", { chosen: Object.fromEntries(data) }); page.open(null); };
  return [heading("Choose a sensor"), form(connect,
    field("Kind", select({ name: "name", change: (event) => search(event.target.value) }, Object.entries(choices.sensors), kind)),
    !known ? el("p", { role: "status" }, "Looking for devices…") : [
      Object.entries(choices.fields[kind]).map(([name, label]) => field(label, input(name))),
      field("Microphone, for spoken words", select({ name: "microphone" }, [["", "The computer's usual one"], ...known.microphone ?? []], chosen.microphone)),
      [none && "None was found. Switch it on, start its software, and look again.", ...known.problems, known.no_microphone]
        .map((text) => text && el("p", {}, text))],
    row(el("button", { disabled: !known }, "Connect"), plain("Look again", () => search(kind)), plain("Back", () => page.open(null))))];
}

export const signals = {
  inputs: (state, part) => part ? state.found : [state.signal, state.channels, state.check_due, state.calibrated, state.result, state.has_sites],
  draw(state, page, part) {
    if (part) return sensorForm(state, page, part);
    const { ask } = page, kind = state.chosen?.name ?? "lsl";
    const choose = plain("Choose a sensor", () => { page.open(kind); ask("find_devices", { kind }); });
    if (!state.signal) return [heading("No sensor is connected"),
      row(button("Try the sensor again", () => ask("connect")), choose, plain("Use the built-in muscles", () => ask("connect", { synthetic: true })))];
    const words = state.signal === "synthetic" ? "These are built-in, synthetic muscles. Hold a number key or a button below to tense one."
      : "Relax, then tense your muscles. The traces should be calm, then grow.";
    return [result(state.result), heading("Check the signals"),
      el("p", {}, words, state.check_due && " A clean signal can still come from a moved electrode: today's check will tell."),
      row(state.check_due ? button("Next: today's check", () => ask("check")) : next(ask, state.calibrated ? "practise" : "calibrate"),
        state.has_sites && plain("Find the sites", () => ask("find_sites")), choose, el("span", { id: "lost" })),
      list("Channels", el("div", { class: "columns channels" }, state.channels.map((name, index) => el("div", {},
        el("b", {}, `${index + 1}`), el("canvas", { class: "trace", width: 300, height: 44, role: "img", "aria-label": `The last two seconds of ${name}` }),
        el("span", { class: "advice" }, "Listening…")))))];
  },
};

export function showSignals({ traces, advice, lost }) {
  byId("page").querySelectorAll(".trace").forEach((canvas, channel) => {
    const pen = canvas.getContext("2d"), trace = traces[channel] ?? [], width = canvas.width / trace.length;
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.fillStyle = "#075e6b";
    trace.forEach((size, at) => pen.fillRect(at * width, 21.5 - 21 * size, width, 1 + 42 * size));
    setText(canvas.nextSibling, advice[channel] ? `⚠ ${advice[channel]}` : "✓ Clean");
    setText(byId("lost"), lost ? `${lost} samples were lost on the way.` : "");
  });
}
