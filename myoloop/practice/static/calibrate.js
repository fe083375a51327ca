// Starting a calibration, and what it showed.
import { button, el, field, form, heading, list, next, plain, row, select, table } from "./dom.js";

const COLOURS = ["#075e6b", "#c25400", "#5b3fa8", "#17693a", "#a3150d", "#47525e", "#8a5a00", "#0b57b0"];
const percent = (value) => value == null ? "–" : `${value} %`;

function map(clouds) {
  const x = (value) => 80 + 440 * value, y = (value) => 40 + 300 * value, used = [];
  const label = ([across, down]) => {  // moves down until it is clear of the others
    let at = y(down) - 14;
    while (used.some(([a, b]) => Math.abs(a - x(across)) < 150 && Math.abs(b - at) < 23)) at += 4;
    used.push([x(across), at]);
    return { x: x(across), y: at, "text-anchor": "middle" };
  };
  return el("svg", { viewBox: "0 0 600 390", role: "img", "aria-label": "How far apart your contractions lie" },
    clouds.map(({ dots }, index) => dots.map(([a, b]) =>
      el("circle", { cx: x(a), cy: y(b), r: 5, opacity: 0.45, fill: COLOURS[index % COLOURS.length] }))),
    clouds.map(({ name, centre }) => el("text", label(centre), name)));
}

function findings({ advice, facts, best, right, still, map: clouds }, ask) {
  return list("What the calibration showed", el("div", { class: "columns" },
    el("div", {}, el("h2", {}, "What to try"), el("ul", {}, [...advice, ...facts].map((line) => el("li", {}, line))),
      best && plain("Use these movements", () => ask("use_movements", best))),
    el("div", {}, el("h2", {}, "What the arm understood"),
      table(["Contraction", "Gentle", "Firm"], right.map(([name, ...shares]) => [name, ...shares.map(percent)])),
      el("p", {}, `It kept still for ${percent(still[0])} of rest, and ${percent(still[1])} of the time after letting go.`)),
    el("div", {}, el("h2", {}, "How far apart they lie"), map(clouds), el("p", {}, "Clouds that overlap can get mixed up."))));
}

export const calibrate = {
  inputs: (state) => [state.takes, state.feedback, state.calibrated, state.signal, state.takes_fit],
  draw({ takes, feedback, calibrated, signal, has_sites: hasSites, takes_fit: takesFit }, { ask }) {
    // Takes from before the electrodes last moved cannot be mixed with new ones.
    const done = takes.filter((take) => take[3] && takesFit), complete = done.length === takes.length;
    return [heading(calibrated && complete ? "Your calibration" : "Teach the arm your muscles"),
      !feedback && el("p", {}, signal === "synthetic" ? "The arm shows each movement, and the built-in muscles follow it by themselves."
        : "The arm shows each movement. Do the same with your own muscles, as the words say, and rest in between."),
      row(calibrated && next(ask, hasSites ? "adjust" : "practise"),
        (calibrated ? plain : button)(done.length && !complete ? "Continue calibration" : calibrated || complete ? "Calibrate again" : "Start calibration", () => ask("calibrate")),
        signal === "synthetic" && plain("Calibrate the built-in muscles at once", () => ask("calibrate", { instant: true })),
        done.length > 0 && form((data) => ask("calibrate", { take: data.get("take") }), row(
          field("One take", select({ name: "take" }, done.map(([take, title, number]) => [take, `${title} ${number}`]))), el("button", { class: "plain" }, "Redo")))),
      feedback && findings(feedback, ask)];
  },
};
