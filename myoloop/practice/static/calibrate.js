// The Calibrate step: start a calibration, and see what it showed.
import {
  block,
  button,
  columns,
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
  table,
} from "./dom.js";

const COLOURS = [
  "#075e6b",
  "#c25400",
  "#5b3fa8",
  "#17693a",
  "#a3150d",
  "#47525e",
  "#8a5a00",
  "#0b57b0",
];
const percent = (value) => value == null ? "–" : `${value} %`;

// A cloud of dots for each contraction.
function patternMap(clouds) {
  const place = ([across, down]) => ({ x: 80 + 440 * across, y: 40 + 300 * down });
  const dots = clouds.map((cloud, index) =>
    cloud.dots.map(place).map(({ x, y }) =>
      element("circle", {
        cx: x,
        cy: y,
        r: 5,
        opacity: 0.45,
        fill: COLOURS[index % COLOURS.length],
      })
    )
  );
  const taken = [];
  const labels = clouds.map(({ name, centre }) => {
    const label = place(centre);
    label.y -= 14;
    const overlaps = ({ x, y }) => Math.abs(x - label.x) < 150 && Math.abs(y - label.y) < 23;
    while (taken.some(overlaps)) label.y += 4;
    taken.push(label);
    return element("text", { ...label, "text-anchor": "middle" }, name);
  });
  const about = { role: "img", "aria-label": "How far apart your contractions lie" };
  return element("svg", { viewBox: "0 0 600 390", ...about }, dots, labels);
}

function findings({ advice, facts, best, right, still, map }, request) {
  const column = (title, ...children) => block(element("h2", {}, title), children);
  const tips = [...advice, ...facts].map((line) => element("li", {}, line));
  const scores = right.map(([name, gentle, firm]) => [name, percent(gentle), percent(firm)]);
  const [atRest, afterLettingGo] = still.map(percent);
  return columns(
    column(
      "What to try",
      element("ul", {}, tips),
      best && plainButton("Use these movements", () => request("use_movements", best)),
    ),
    column(
      "What the arm understood",
      table(["Contraction", "Gentle", "Firm"], scores),
      paragraph(
        `It kept still for ${atRest} of rest, and ${afterLettingGo} of the time after letting go.`,
      ),
    ),
    column(
      "How far apart they lie",
      patternMap(map),
      paragraph("Clouds that overlap can get mixed up."),
    ),
  );
}

function redoForm(takes, request) {
  return form(
    (data) => request("calibrate", { take: data.get("take") }),
    row(
      field("One take", select({ name: "take" }, takes)),
      element("button", { class: "plain" }, "Redo"),
    ),
  );
}

function addTakesForm({ positions }, request) {
  return form(
    (data) => request("add_takes", { position: data.get("position") }),
    row(
      field("One more round", select({ name: "position" }, Object.entries(positions))),
      element("button", { class: "plain" }, "Add takes"),
    ),
  );
}

// A calibration that is worse than the one in use waits for a choice.
function proposalNotice({ proposal, versions }, request) {
  const inUse = versions.find((version) => version.is_in_use);
  const { obstacle } = versions.find(({ number }) => number === proposal.number);
  const use = (number) => () => request("use_calibration", { number });
  const text = [
    "The new calibration is worse, so the earlier one stays in use.",
    ...proposal.losses,
  ];
  return element(
    "div",
    { class: "notice row", role: "status" },
    element("span", {}, text.join(" ")),
    button("Keep the earlier one", use(inUse.number)),
    !obstacle && plainButton("Use the new one", use(proposal.number)),
  );
}

function versionList({ versions }, page) {
  function action({ number, is_in_use, obstacle }) {
    if (is_in_use) return element("b", {}, "In use");
    if (obstacle) return obstacle;
    const restore = () => page.request("use_calibration", { number });
    return plainButton("Restore", restore, { "aria-label": `Restore calibration ${number}` });
  }
  const rows = versions.map((version) => [
    [
      `${version.number}. ${version.time.slice(0, 16)}`,
      element("small", {}, `${version.setup} ${version.rounds}`),
    ],
    percent(version.score && Math.round(100 * version.score)),
    action(version),
  ]);
  return [
    heading("All calibrations"),
    row(plainButton("Back", () => page.open(null))),
    scrolling("Calibrations", table(["Calibration", "Understood", "Use"], rows)),
  ];
}

// The subpage is the list of all calibrations.
export const calibrate = {
  inputs(state) {
    const { takes, feedback, calibrated, signal, takes_fit, check_due, versions, proposal } = state;
    return [takes, feedback, calibrated, signal, takes_fit, check_due, versions, proposal];
  },
  draw(state, page, subpage) {
    if (subpage) return versionList(state, page);
    const { request } = page;
    const { takes, feedback, calibrated, versions, proposal } = state;
    const isBuiltIn = state.signal === "synthetic";
    // Takes from before the electrodes last moved cannot be mixed with new ones.
    const done = takes.filter(([, , isRecorded]) => isRecorded && state.takes_fit);
    const isComplete = done.length === takes.length;
    let startLabel = calibrated || isComplete ? "Calibrate again" : "Start calibration";
    if (done.length && !isComplete) startLabel = "Continue calibration";
    const instructions = isBuiltIn
      ? "The arm shows each movement, and the built-in muscles follow it by themselves."
      : "The arm shows each movement. Do the same with your own muscles, as the words say, and rest in between.";
    const atOnce = () => request("calibrate", { instant: true });
    const title = calibrated ? "Your calibration" : "Teach the arm your muscles";
    const isHalfDone = calibrated && done.length > 0 && !isComplete;
    const inUse = versions.find((version) => version.is_in_use);
    const discard = () => request("use_calibration", { number: inUse.number });
    const inPositions = () => request("calibrate", { in_positions: true });
    // A check that is due comes first, and says whether the electrodes sit as they did.
    const canAdd = calibrated && !proposal && takes.every(([, , isRecorded]) => isRecorded) &&
      (state.takes_fit || state.check_due);
    return [
      proposal && proposalNotice(state, request),
      heading(proposal ? "The new calibration" : title),
      !feedback && paragraph(instructions),
      row(
        calibrated && nextButton(request, "adjust"),
        button(startLabel, () => request("calibrate"), { class: calibrated && "plain" }),
        !state.has_sites && plainButton("Calibrate in three arm positions", inPositions),
        isHalfDone && inUse && plainButton("Discard the new takes", discard),
        isBuiltIn && plainButton("Calibrate the built-in muscles at once", atOnce),
        done.length > 0 && redoForm(done, request),
        !state.has_sites && canAdd && addTakesForm(state.choices, request),
        versions.length > 0 && plainButton("All calibrations", () => page.open("versions")),
      ),
      feedback && scrolling("What the calibration showed", findings(feedback, request)),
    ];
  },
};
