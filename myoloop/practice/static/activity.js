// The screen of a calibration, an exercise or a game.
import { byId, el, plain, setText, whenChanged } from "./dom.js";
import { drawGame } from "./games.js";
import { play } from "./sounds.js";

export const view = new ArmView(byId("scene"));
export const setScenery = (scenery) => view.setScenery(scenery);
export const FULL_LEVEL = 1.5;  // of a site, where 1 is the calibrated effort
const percent = (share) => `${100 * Math.min(Math.max(share, 0), 1)}%`;
let lastPoints = 0;

byId("looks").append(...Object.entries(ArmView.LOOKS).map(([name, label]) => plain(label, () => view.look(name))),
  plain("+", () => view.turn(0, 0, 1.25), { "aria-label": "Zoom in" }), plain("−", () => view.turn(0, 0, 0.8), { "aria-label": "Zoom out" }));

function showGauges(gauges) {
  const names = gauges.map(([name]) => name);
  whenChanged("gauges", names, () => byId("gauges").replaceChildren(...names.map((name) =>
    el("div", {}, name, el("div", { class: "gauge" }, el("b"), el("i"))))));
  byId("gauges").querySelectorAll(".gauge").forEach(({ children: [band, needle] }, index) => {
    const [, at, goal] = gauges[index], [low, high] = goal ?? [0, 0];
    band.hidden = !goal;
    Object.assign(band.style, { left: percent(low), width: percent(high - low) });
    needle.style.left = percent(at);
  });
}

function showEffort({ bars, levels, thresholds }, { muscles }) {
  const names = levels ? muscles.map(([, title]) => `“${title}” muscle`) : (bars ?? []).map((_, channel) => `${channel + 1}`);
  whenChanged("effort", names, () => byId("effort").replaceChildren(...names.length ? ["Your muscles", el("div", { class: levels ? "sites" : "bars" },
    names.map((name) => el("div", {}, el("div", { class: "level" }, el("b"), levels && el("i")), name)))] : []));
  byId("effort").querySelectorAll(".level").forEach(({ children: [fill, line] }, index) => {
    if (!levels) return fill.style.height = percent(bars[index]);
    fill.style.width = percent(levels[index] / FULL_LEVEL);
    fill.classList.toggle("over", levels[index] > thresholds[index]);
    line.style.left = percent(thresholds[index] / FULL_LEVEL);
  });
}

// As in Ameri et al.: the wrist's rotation turns the marker, and other joints move it.
function showCursor(cursor, { profiles, key }) {
  const names = profiles.find((own) => own.key === key).joints;
  const turn = cursor[names.indexOf("wrist_rotation")] ?? 0;
  const moves = cursor.filter((_, index) => names[index] !== "wrist_rotation");
  const sum = (odd) => moves.reduce((total, value, index) => total + value * (index % 2 === odd), 0);
  byId("cursor").firstChild.style.transform = `translate(${60 * sum(0)}px, ${-60 * sum(1)}px) rotate(${70 * turn}deg)`;
}

export function showActivity(frame, state) {
  const { progress, count, about, doing, mode, points, game, cursor } = frame;
  for (const name of ["say", "hint", "news", "warning"]) setText(byId(name), frame[name]);
  byId("progress").value = progress ?? 0;
  const facts = [about, points != null && `Points: ${points}`, mode && `Selected: ${mode}`, doing && `The arm hears: ${doing}`, count];
  setText(byId("facts"), facts.filter(Boolean).join("\n"));
  if (points > lastPoints) play("point");
  lastPoints = points ?? 0;
  showGauges(frame.gauges ?? []);
  showEffort(frame, state);
  byId("cursor").hidden = !cursor;
  if (cursor) showCursor(cursor, state);
  byId("game").hidden = !game;
  byId("scene").hidden = byId("looks").hidden = !!game;
  if (game) drawGame(byId("game"), game); else view.show(frame);
}
