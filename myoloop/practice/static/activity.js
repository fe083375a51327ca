// The screen of a calibration, an exercise or a game.
import { block, byId, element, plainButton, setText, whenChanged } from "./dom.js";
import { drawGame } from "./games.js";
import { play } from "./sounds.js";

export const armView = new ArmView(byId("scene"));
export const FULL_LEVEL = 1.5; // of a site's bar, where 1 is the calibrated effort
const percent = (share) => `${100 * Math.min(Math.max(share, 0), 1)}%`;
let lastPoints = 0;

for (const [name, label] of Object.entries(ArmView.LOOKS)) {
  byId("looks").append(plainButton(label, () => armView.look(name)));
}
byId("looks").append(
  plainButton("+", () => armView.turn(0, 0, 1.25), { "aria-label": "Zoom in" }),
  plainButton("−", () => armView.turn(0, 0, 0.8), { "aria-label": "Zoom out" }),
);

// Each gauge is [name, value, the band to reach or null].
function showGauges(gauges) {
  const names = gauges.map(([name]) => name);
  whenChanged("gauges", names, () => {
    const gauge = () => element("div", { class: "gauge" }, element("b"), element("i"));
    byId("gauges").replaceChildren(...names.map((name) => block(name, gauge())));
  });
  byId("gauges").querySelectorAll(".gauge").forEach(({ children: [band, needle] }, index) => {
    const [, value, goal] = gauges[index];
    const [low, high] = goal ?? [0, 0];
    band.hidden = !goal;
    band.style.left = percent(low);
    band.style.width = percent(high - low);
    needle.style.left = percent(value);
  });
}

// Sites have `levels` against their `thresholds`. Otherwise there are `bars`, one for each channel.
function showEffort({ bars = [], levels, thresholds }, { muscles, channels }) {
  const names = levels
    ? muscles.map(([, title]) => `“${title}” muscle`)
    : bars.map((_, channel) => channels?.[channel] ?? "");
  whenChanged("effort", names, () => {
    const level = () => element("div", { class: "level" }, element("b"), levels && element("i"));
    const meters = names.map((name) => block(level(), name));
    const group = element("div", { class: levels ? "sites" : "bars" }, meters);
    byId("effort").replaceChildren(...names.length ? ["Your muscles", group] : []);
  });
  byId("effort").querySelectorAll(".level").forEach(({ children: [fill, line] }, index) => {
    if (levels) {
      fill.style.width = percent(levels[index] / FULL_LEVEL);
      fill.classList.toggle("over", levels[index] > thresholds[index]);
      line.style.left = percent(thresholds[index] / FULL_LEVEL);
    } else {
      fill.style.height = percent(bars[index]);
    }
  });
}

// As in Ameri et al., the wrist's rotation turns the marker. Other joints move it across and up.
function showCursor(cursor, { profiles, key }) {
  const { joints } = profiles.find((profile) => profile.key === key);
  const turn = cursor[joints.indexOf("wrist_rotation")] ?? 0;
  const offset = [0, 0];
  cursor.filter((_, index) => joints[index] !== "wrist_rotation")
    .forEach((value, index) => offset[index % 2] += 60 * value);
  const transform = `translate(${offset[0]}px, ${-offset[1]}px) rotate(${70 * turn}deg)`;
  byId("cursor").firstChild.style.transform = transform;
}

export function showActivity(frame, state) {
  const { progress, count, about, doing, mode, points, game, cursor } = frame;
  for (const name of ["say", "hint", "news", "warning"]) setText(byId(name), frame[name]);
  byId("progress").value = progress ?? 0;
  const facts = [
    about,
    points != null && `Points: ${points}`,
    mode && `Selected: ${mode}`,
    doing && `The arm hears: ${doing}`,
    count,
  ];
  setText(byId("facts"), facts.filter(Boolean).join("\n"));
  if (points > lastPoints) play("point");
  lastPoints = points ?? 0;
  showGauges(frame.gauges ?? []);
  showEffort(frame, state);
  byId("cursor").hidden = !cursor;
  if (cursor) showCursor(cursor, state);
  byId("game").hidden = !game;
  byId("scene").hidden = byId("looks").hidden = !!game;
  if (game) drawGame(byId("game"), game, doing);
  else armView.show(frame);
}
