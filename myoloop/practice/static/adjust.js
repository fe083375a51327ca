// One or two sites, live against their thresholds, with the prosthetist's sliders.
import { FULL_LEVEL } from "./activity.js";
import { button, byId, el, field, heading, next, plain, result, row, setText } from "./dom.js";

const COLOURS = ["#075e6b", "#a84800"], KEPT = 200;
let history = [], resets = 0;

export const adjust = {
  // The sliders are not rebuilt by their own moves, which would take the focus from them.
  inputs: (state) => [state.tuning?.channels, state.tuning?.is_adjusted ? resets : [resets, state.tuning], state.result, state.activity],
  draw({ tuning, muscles, exercises, result: said }, { ask }) {
    if (!tuning) return [heading("Please calibrate first"), row(button("Go to calibration", () => ask("go", { step: "calibrate" })))];
    const now = structuredClone(tuning), oneSite = tuning.channels[0] === tuning.channels[1];
    const slider = (label, value, [min, max], set) => {
      const shown = el("output", {}, value.toFixed(2));
      const input = (event) => { set(+event.target.value); shown.value = (+event.target.value).toFixed(2); };
      const change = () => ask("adjust", { gains: now.gains, thresholds: now.thresholds, top_speed: now.top_speed });
      return field(label, [el("input", { type: "range", min, max, step: 0.01, value, input, change, id: `slider ${label}` }), shown]);
    };
    const site = ([, title], index) => el("fieldset", { style: `border-color: ${COLOURS[index]}` },
      el("legend", { style: `color: ${COLOURS[index]}` }, `${title} (channel ${tuning.channels[index]})`),
      !(oneSite && index) && slider(`Gain ${index + 1}`, now.gains[index], [0.3, 3], (value) => { now.gains[index] = value; if (oneSite) now.gains[1] = value; }),
      slider(`Threshold ${index + 1}`, now.thresholds[index], [0.01, 1.2], (value) => { now.thresholds[index] = value; }));
    const drills = exercises.filter(({ name }) => ["separation", "balloon", "cocontraction"].includes(name));
    return [result(said), heading("Adjust the signals"),
      el("div", { class: "adjusting" },
        el("div", {}, el("canvas", { id: "sites", role: "img", "aria-label": "Each signal over the last seconds, with its threshold as a dashed line" }), el("p", { id: "heard" })),
        el("div", {}, muscles.map(site), slider("Top speed", now.top_speed, [0.2, 1], (value) => { now.top_speed = value; }))),
      row(next(ask, "practise"), drills.map(({ name, title }) => plain(`Train: ${title}`, () => ask("practise", { exercise: name }))),
        plain("Undo adjustments", () => { resets += 1; ask("adjust"); }))];
  },
};

export function showSites({ levels, thresholds, heard }) {
  const canvas = byId("sites");
  if (!canvas) return;
  history = [...history.slice(1 - KEPT), levels];
  const [width, height] = [canvas.width, canvas.height] = [canvas.clientWidth, canvas.clientHeight], pen = canvas.getContext("2d");
  const y = (level) => (height - 8) * (1 - Math.min(Math.max(level, 0), FULL_LEVEL) / FULL_LEVEL) + 4;
  const line = (points, dashes) => { pen.setLineDash(dashes); pen.beginPath(); points.forEach((point) => pen.lineTo(...point)); pen.stroke(); };
  COLOURS.forEach((colour, site) => {
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 2, font: "600 15px system-ui" });
    line([[0, y(thresholds[site])], [width, y(thresholds[site])]], site ? [3, 5] : [10, 6]);
    pen.fillText(`Threshold ${site + 1}`, 8, y(thresholds[site]) + (thresholds[site] + site / 1e3 > thresholds[1 - site] ? -6 : 17));
    pen.lineWidth = 3;
    line(history.map((own, at) => [(width * (at + KEPT - history.length)) / (KEPT - 1), y(own[site])]), []);
  });
  setText(byId("heard"), heard);
}
