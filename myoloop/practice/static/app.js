// Connects to the server, and keeps the page in step with what it says.
import { setScenery, showActivity, view } from "./activity.js";
import { adjust, showSites } from "./adjust.js";
import { calibrate } from "./calibrate.js";
import { button, byId, el, whenChanged } from "./dom.js";
import { connectMuscles } from "./muscles.js";
import { practise } from "./practise.js";
import { profile } from "./profile.js";
import { review } from "./review.js";
import { showSignals, signals } from "./signals.js";
import { play } from "./sounds.js";

// Each step has `inputs`, the parts of the state that it shows, and `draw`, which also gets `page` below.
const STEPS = { profile, signals, calibrate, adjust, practise, review };
const UPLOAD_PART = 60000, NOT_DRIVING = ["calibrate", "check", "find_sites", "replay"];
let socket, state = {}, frame = null, part = null;

const send = (message) => socket.readyState === WebSocket.OPEN && socket.send(message);
const ask = (name, values) => send(JSON.stringify({ do: name, ...values }));
const showMuscles = connectMuscles(ask);
const page = {
  ask,
  open(chosen) { part = chosen; showState(); },  // a part of the step, such as a form
  async upload(file) {
    const bytes = await file.slice(0, 2 ** 31 + 1).arrayBuffer();
    for (let at = 0; at < bytes.byteLength; at += UPLOAD_PART) {
      send(bytes.slice(at, at + UPLOAD_PART));
      while (socket.bufferedAmount > 20 * UPLOAD_PART && socket.readyState === WebSocket.OPEN) await new Promise((done) => setTimeout(done, 5));
    }
    send("uploaded");
  },
};

function showNotices(...extra) {
  const { paused, question, stopped, message, trouble, activity } = state;
  const notices = [...extra,
    paused && [paused, button("Continue", () => ask("continue"))],
    question && !paused && [question, button(state.answer, () => ask("move_to_start"))],
    stopped && [`The prosthesis is stopped. ${stopped}`, button("Let it move again", () => ask("resume_prosthesis"))],
    message && !(stopped && message.endsWith(stopped)) && [message], trouble && [trouble],
    activity && !view.works && ["This browser cannot show 3-D. The bars still show where the arm is."],
  ].filter(Boolean);
  whenChanged("notices", notices.map(([text]) => text), () => byId("notices").replaceChildren(
    ...notices.map(([text, action]) => el("div", { class: "notice row" }, el("span", {}, text), action))));
}

function showState() {
  const { step, key, activity, paused, has_sites: hasSites } = state;
  showNotices();
  whenChanged("step", [step, key], () => { part = null; });
  const steps = Object.keys(STEPS).filter((name) => name !== "adjust" || (key && hasSites));
  whenChanged("steps", [step, key, steps], () => byId("steps").replaceChildren(...steps.map((name, index) =>
    button(`${index + 1}. ${name[0].toUpperCase()}${name.slice(1)}`, () => { page.open(null); ask("go", { step: name }); },
      { class: name === step ? "" : "plain", "aria-current": name === step && "step", disabled: !key && index > 0 }))));
  byId("pause").firstChild.textContent = paused ? "Continue " : "Pause ";
  byId("pause").disabled = !activity;
  byId("page").hidden = !!activity;
  byId("activity").hidden = !activity;
  const focus = () => (activity ? byId("say") : byId("page").querySelector("[autofocus]") ?? byId("page").querySelector("h1")).focus();
  whenChanged("page", [step, key, part, STEPS[step].inputs(state, part)], () => {
    const { id } = document.activeElement, hadFocus = byId("page").contains(document.activeElement);
    byId("page").replaceChildren(...el("div", {}, STEPS[step].draw(state, page, part)).childNodes);
    if (hadFocus && byId(id)) byId(id).focus(); else if (hadFocus) focus();
  });
  whenChanged("focus", [step, activity], focus);
  whenChanged("sound", state.sound, () => state.sound && play(state.sound[1]));
  const driving = activity ? !NOT_DRIVING.includes(activity) : ["signals", "adjust"].includes(step) && !part;
  byId("muscles").hidden = !(driving && key && state.signal === "synthetic");
  if (key) whenChanged("muscles", [state.muscles, state.words, state.cocontracts], () => showMuscles(state));
}

function draw() {
  requestAnimationFrame(draw);
  const shown = frame;
  frame = null;
  if (shown?.say && state.activity) showActivity(shown, state);
  else if (shown?.traces) showSignals(shown);
  else if (shown?.heard) showSites(shown);
}

function connect(again) {
  socket = new WebSocket(`ws://${location.host}/socket`);
  socket.onopen = () => (document.hidden ? send("hidden") : again && send("back"));
  socket.onmessage = ({ data }) => {
    const [name, value] = JSON.parse(data);
    if (name === "state") { state = value; showState(); }
    if (name === "scenery") setScenery(value);
    if (name === "frame") { frame = value; send("drawn"); }
  };
  socket.onclose = () => {
    showNotices(["The connection to myoloop is lost. Your results are saved. Trying again."]);
    setTimeout(connect, 1000, true);
  };
}

const togglePause = () => ask(state.paused ? "continue" : "pause");
byId("pause").onclick = togglePause;
byId("stop").onclick = () => ask("stop");
addEventListener("keydown", (event) => {
  if (event.key === "Escape") ask("stop");
  if (event.key.toLowerCase() === "p" && state.activity && !event.repeat) togglePause();
});
// A hands-free programme gives the computer no reason to keep its screen on.
const stayAwake = () => state.activity && navigator.wakeLock?.request("screen").then((lock) => setTimeout(() => lock.release(), 25000), () => {});
setInterval(stayAwake, 20000);
document.addEventListener("visibilitychange", () => send(document.hidden ? "hidden" : "shown"));
connect();
draw();
