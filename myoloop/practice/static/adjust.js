// The Adjust step: the live signal, with the prosthetist's sliders. One or two sites run against
// their thresholds. Otherwise the present contraction lies over each calibrated pattern.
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
  row,
  setText,
} from "./dom.js";
import { drawSpiders } from "./spider.js";

const COLOURS = ["#075e6b", "#a84800"];
const DRILLS = ["separation", "alike", "balloon", "cocontraction"];
const TOP_SPEEDS = [0.2, 1];
const FRAMES_SHOWN = 200;
let recentLevels = [];

// `set` stores a new value, and returns it within its limits. `change` sends it.
function slider(label, value, [min, max], set, change) {
  const output = element("output", {}, value.toFixed(2));
  function input({ target }) {
    target.value = output.value = set(target.valueAsNumber).toFixed(2);
  }
  const range = { type: "range", min, max, step: 0.01, value, id: `slider ${label}` };
  return field(label, [element("input", { ...range, input, change }), output]);
}

function jointSliders({ tuning, choices }, request) {
  function joint([name, title]) {
    const change = ({ target }) =>
      request("adjust", { top_speed: { [name]: target.valueAsNumber } });
    return slider(title, tuning.top_speeds[name], TOP_SPEEDS, (value) => value, change);
  }
  const joints = Object.entries(choices.joints).filter(([name]) => name in tuning.top_speeds);
  const legend = element("legend", {}, "Top speeds");
  return element("fieldset", { class: "speeds" }, legend, joints.map(joint));
}

// Each slider sends only its own kind of value, so that the others stay as calibrated.
function siteSliders({ tuning, muscles, has_one_site, choices }, request) {
  const values = structuredClone(tuning);

  const send = (name) => () => request("adjust", { [name]: values[name] });

  // With one electrode the hand closes between the thresholds, so they cannot cross.
  function uncrossed(value, index) {
    const [gentle, firm] = values.thresholds;
    const gap = choices.threshold_gap;
    const limited = index ? Math.max(value, gentle + gap) : Math.min(value, firm - gap);
    return Math.max(Number(limited.toFixed(2)), 0.01);
  }

  function site([, title], index) {
    const { gains, thresholds } = values;
    const setGain = (value) => has_one_site ? gains.fill(value)[0] : gains[index] = value;
    const setThreshold = (value) =>
      thresholds[index] = has_one_site ? uncrossed(value, index) : value;
    const legend = `${title} (channel ${tuning.channels[index]})`;
    return element(
      "fieldset",
      { style: `border-color: ${COLOURS[index]}` },
      element("legend", { style: `color: ${COLOURS[index]}` }, legend),
      !(has_one_site && index) &&
        slider(`Gain ${index + 1}`, gains[index], [0.3, 3], setGain, send("gains")),
      slider(
        `Threshold ${index + 1}`,
        thresholds[index],
        [0.01, 1.2],
        setThreshold,
        send("thresholds"),
      ),
    );
  }

  const setTopSpeed = (value) => values.top_speed = value;
  const topSpeed = slider(
    "Top speed",
    values.top_speed,
    TOP_SPEEDS,
    setTopSpeed,
    send("top_speed"),
  );
  return block(muscles.map(site), topSpeed);
}

export const adjust = {
  // The sliders are not rebuilt by their own moves, which would put back older values.
  inputs: ({ tuning, activity }) => [!tuning, tuning?.channels, activity],
  draw(state, { request }) {
    const { tuning, exercises } = state;
    if (!tuning) return calibrateFirst(request);
    const hasSites = !tuning.top_speeds;
    const shows = hasSites
      ? "Each signal over the last seconds, with its threshold as a dashed line"
      : "A spider plot of each calibrated pattern, with the present contraction over it";
    const plot = element("canvas", { id: "plot", role: "img", "aria-label": shows });
    const drills = exercises.filter(({ name }) => DRILLS.includes(name)).map(({ name, title }) =>
      plainButton(`Train: ${title}`, () => request("practise", { exercise: name }))
    );
    const undo = () => request("undo_adjustments");
    return [
      heading(hasSites ? "Adjust the signals" : "See your patterns, and set the speeds"),
      element(
        "div",
        { class: "adjusting" },
        block(plot, element("p", { id: "command" })),
        hasSites
          ? siteSliders(state, request)
          : block(element("p", { id: "alike" }), jointSliders(state, request)),
      ),
      row(
        nextButton(request, "practise"),
        drills,
        hasSites && plainButton("Undo adjustments", undo),
      ),
    ];
  },
};

function drawSites({ pen, width, height }, { levels, thresholds }) {
  recentLevels = [...recentLevels.slice(1 - FRAMES_SHOWN), levels];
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
}

export function showAdjusting(frame) {
  if (!byId("plot")) return;
  const canvas = clearedCanvas(byId("plot"));
  if (frame.levels) drawSites(canvas, frame);
  if (frame.plot) drawSpiders(canvas, frame.plot, frame.doing);
  if (byId("alike")) setText(byId("alike"), frame.about);
  setText(byId("command"), frame.command);
}
