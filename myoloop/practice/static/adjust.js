// The Adjust step: one or two sites, live against their thresholds, with the prosthetist's sliders.
import { FULL_LEVEL } from "./activity.js";
import {
  block,
  byId,
  calibrateFirst,
  clearedCanvas,
  element,
  field,
  heading,
  nextButton,
  plainButton,
  resultNotice,
  row,
  setText,
} from "./dom.js";

const COLOURS = ["#075e6b", "#a84800"];
const DRILLS = ["separation", "balloon", "cocontraction"];
const FRAMES_SHOWN = 200;
let recentLevels = [];
let undoCount = 0;

function sliders(tuning, muscles, request) {
  const { gains, thresholds } = structuredClone(tuning);
  const values = { gains, thresholds, top_speed: tuning.top_speed };
  const isOneSite = tuning.channels[0] === tuning.channels[1];

  function slider(label, value, [min, max], set) {
    const output = element("output", {}, value.toFixed(2));
    function input({ target }) {
      set(target.valueAsNumber);
      output.value = target.valueAsNumber.toFixed(2);
    }
    const change = () => request("adjust", values);
    const range = { type: "range", min, max, step: 0.01, value, id: `slider ${label}` };
    return field(label, [element("input", { ...range, input, change }), output]);
  }

  function site([, title], index) {
    const setGain = (value) => isOneSite ? gains.fill(value) : gains[index] = value;
    const setThreshold = (value) => thresholds[index] = value;
    const legend = `${title} (channel ${tuning.channels[index]})`;
    return element(
      "fieldset",
      { style: `border-color: ${COLOURS[index]}` },
      element("legend", { style: `color: ${COLOURS[index]}` }, legend),
      !(isOneSite && index) && slider(`Gain ${index + 1}`, gains[index], [0.3, 3], setGain),
      slider(`Threshold ${index + 1}`, thresholds[index], [0.01, 1.2], setThreshold),
    );
  }

  const setTopSpeed = (value) => values.top_speed = value;
  return block(muscles.map(site), slider("Top speed", values.top_speed, [0.2, 1], setTopSpeed));
}

export const adjust = {
  // The sliders are not rebuilt by their own moves, which would take the focus from them.
  inputs: (
    { tuning, result, activity },
  ) => [tuning?.channels, undoCount, !tuning?.is_adjusted && tuning, result, activity],
  draw({ tuning, muscles, exercises, result }, { request }) {
    if (!tuning) return calibrateFirst(request);
    const plot = element("canvas", {
      id: "sites",
      role: "img",
      "aria-label": "Each signal over the last seconds, with its threshold as a dashed line",
    });
    const drills = exercises.filter(({ name }) => DRILLS.includes(name)).map(({ name, title }) =>
      plainButton(`Train: ${title}`, () => request("practise", { exercise: name }))
    );
    function undo() {
      undoCount += 1;
      request("adjust");
    }
    return [
      resultNotice(result),
      heading("Adjust the signals"),
      element(
        "div",
        { class: "adjusting" },
        block(plot, element("p", { id: "command" })),
        sliders(tuning, muscles, request),
      ),
      row(nextButton(request, "practise"), drills, plainButton("Undo adjustments", undo)),
    ];
  },
};

export function showSites({ levels, thresholds, command }) {
  if (!byId("sites")) return;
  recentLevels = [...recentLevels.slice(1 - FRAMES_SHOWN), levels];
  const { pen, width, height } = clearedCanvas(byId("sites"));
  const x = (index) => width * (index + FRAMES_SHOWN - recentLevels.length) / (FRAMES_SHOWN - 1);
  const y = (level) => (height - 8) * (1 - Math.min(Math.max(level / FULL_LEVEL, 0), 1)) + 4;
  function line(points, lineWidth, dashes) {
    pen.lineWidth = lineWidth;
    pen.setLineDash(dashes);
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...point));
    pen.stroke();
  }
  const higherSite = thresholds[0] > thresholds[1] ? 0 : 1;
  pen.font = "600 15px system-ui";
  COLOURS.forEach((colour, site) => {
    pen.strokeStyle = pen.fillStyle = colour;
    const threshold = y(thresholds[site]);
    line([[0, threshold], [width, threshold]], 2, site ? [3, 5] : [10, 6]);
    pen.fillText(`Threshold ${site + 1}`, 8, threshold + (site === higherSite ? -6 : 17));
    line(recentLevels.map((pair, index) => [x(index), y(pair[site])]), 3, []);
  });
  setText(byId("command"), command);
}
