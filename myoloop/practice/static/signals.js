// The Signals step: choose a sensor, and watch its traces.
import {
  block,
  button,
  byId,
  element,
  field,
  form,
  heading,
  nextButton,
  paragraph,
  plainButton,
  row,
  scrolling,
  select,
  setText,
} from "./dom.js";

function openSensorForm(page, kind) {
  page.open(kind);
  page.request("find_devices", { kind });
}

// `found` has a list of [value, description] for each field that could be searched for.
function sensorFields(kind, labels, found, chosen) {
  function input(name) {
    if (found[name]?.length) return select({ name }, found[name], chosen[name]);
    const value = chosen.name === kind && chosen[name];
    return element("input", { type: "text", name, value, autocomplete: "off" });
  }
  const microphones = [["", "The computer's usual one"], ...found.microphone ?? []];
  const microphone = select({ name: "microphone" }, microphones, chosen.microphone);
  const isMissing = Object.keys(labels).some((name) => found[name]?.length === 0);
  return [
    Object.entries(labels).map(([name, label]) => field(label, input(name))),
    field("Microphone, for spoken words", microphone),
    isMissing && paragraph("None was found. Switch it on, start its software, and look again."),
    found.problems.map((problem) => paragraph(problem)),
  ];
}

function sensorForm({ choices, chosen = {}, found }, page, kind) {
  const hasSearched = found?.kind === kind;
  const change = ({ target }) => openSensorForm(page, target.value);
  function connect(data) {
    page.request("connect", { chosen: Object.fromEntries(data) });
    page.open(null);
  }
  return form(
    connect,
    field("Kind", select({ name: "name", change }, Object.entries(choices.sensors), kind)),
    hasSearched
      ? sensorFields(kind, choices.fields[kind], found, chosen)
      : element("p", { role: "status" }, "Looking for devices…"),
    row(
      element("button", { disabled: !hasSearched }, "Connect"),
      plainButton("Look again", () => openSensorForm(page, kind)),
      plainButton("Back", () => page.open(null)),
    ),
  );
}

function channel(name) {
  const about = { role: "img", "aria-label": `The last two seconds of channel ${name}` };
  return block(
    element("b", {}, name),
    element("canvas", { class: "trace", width: 300, height: 44, ...about }),
    element("span", { class: "advice" }, "Listening…"),
  );
}

// The subpage is the kind of sensor that the form shows.
export const signals = {
  inputs(state, subpage) {
    const { signal, channels, check_due, calibrated, has_sites } = state;
    return subpage ? state.found : [signal, channels, check_due, calibrated, has_sites];
  },
  draw(state, page, subpage) {
    if (subpage) return [heading("Choose a sensor"), sensorForm(state, page, subpage)];
    const { request } = page;
    const kind = state.chosen?.name ?? "lsl";
    const choose = plainButton("Choose a sensor", () => openSensorForm(page, kind));
    if (!state.signal) {
      return [
        heading("No sensor is connected"),
        row(
          button("Try the sensor again", () => request("connect")),
          choose,
          plainButton("Use the built-in muscles", () => request("connect", { synthetic: true })),
        ),
      ];
    }
    const instructions = state.signal === "synthetic"
      ? "These are built-in, synthetic muscles. Hold a number key or a button below to tense one."
      : "Relax, then tense your muscles. The traces should be calm, then grow.";
    const caution =
      " A clean signal can still come from a moved electrode: today's check will tell.";
    const nextStep = state.calibrated ? "practise" : "calibrate";
    return [
      heading("Check the signals"),
      paragraph(instructions, state.check_due && caution),
      row(
        state.check_due
          ? button("Next: today's check", () => request("check"))
          : nextButton(request, nextStep),
        state.has_sites && plainButton("Find the sites", () => request("find_sites")),
        choose,
        element("span", { id: "lost" }),
      ),
      scrolling(
        "Channels",
        element("div", { class: "columns channels" }, state.channels.map(channel)),
      ),
    ];
  },
};

export function showSignals({ traces, advice, lost }) {
  byId("page").querySelectorAll(".trace").forEach((canvas, channel) => {
    const pen = canvas.getContext("2d");
    const trace = traces[channel] ?? [];
    const width = canvas.width / trace.length;
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.fillStyle = "#075e6b";
    trace.forEach((peak, index) =>
      pen.fillRect(index * width, 21.5 - 21 * peak, width, 1 + 42 * peak)
    );
    setText(canvas.nextSibling, advice[channel] ? `⚠ ${advice[channel]}` : "✓ Clean");
    setText(byId("lost"), lost ? `${lost} samples were lost on the way.` : "");
  });
}
