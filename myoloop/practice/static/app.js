// Connects to the server, and keeps the page in step with what it says.
import { armView, showActivity } from "./activity.js";
import { adjust, showAdjusting } from "./adjust.js";
import { calibrate } from "./calibrate.js";
import { block, button, byId, element, resultNotice, setText, whenChanged } from "./dom.js";
import { connectMuscles } from "./muscles.js";
import { practise } from "./practise.js";
import { profile } from "./profile.js";
import { review } from "./review.js";
import { showSignals, signals } from "./signals.js";
import { play } from "./sounds.js";

// A step's `draw(state, page, subpage)` gives its elements. It is called again whenever
// `inputs(state, subpage)` changes. A subpage is a form or a tab within the step. A step may also
// `refresh(state)` parts of itself in place, and offer an `actionAfterResult(state, page)`.
const STEPS = { profile, signals, calibrate, adjust, practise, review };
const ACTIVITIES_WITHOUT_KEYS = ["calibrate", "check", "find_sites", "replay"];
let socket;
let state = {};
let newestFrame = null;
let subpage = null;

const send = (message) => socket.readyState === WebSocket.OPEN && socket.send(message);
const request = (name, values) => send(JSON.stringify({ do: name, ...values }));
const showMuscles = connectMuscles(request);
const page = {
  request,
  open(chosen) {
    subpage = chosen;
    showState();
  },
};

function showNotices(connectionProblem) {
  const { paused, question, answer, stopped, message, trouble, activity } = state;
  const notices = [];
  const add = (text, label, name) =>
    notices.push([text, label && button(label, () => request(name))]);
  if (connectionProblem) add(connectionProblem);
  if (paused) add(paused, "Continue", "continue");
  if (question && !paused) add(question, answer, "move_to_start");
  if (stopped) {
    add(`The prosthesis is stopped. ${stopped}`, "Let it move again", "resume_prosthesis");
  }
  if (message && !(stopped && message.endsWith(stopped))) add(message);
  if (trouble) add(trouble);
  if (state.too_few_channels !== message && state.too_few_channels) add(state.too_few_channels);
  if (activity && !armView.works) {
    add("This browser cannot show 3-D. The bars still show where the arm is.");
  }
  whenChanged("notices", notices.map(([text]) => text), () => {
    const nodes = notices.map(([text, action]) =>
      element("div", { class: "notice row" }, element("span", {}, text), action)
    );
    byId("notices").replaceChildren(...nodes);
  });
}

function stepButton(step, index) {
  const isOpen = step === state.step;
  function go() {
    page.open(null);
    request("go", { step });
  }
  return button(`${index + 1}. ${step[0].toUpperCase()}${step.slice(1)}`, go, {
    class: isOpen ? "" : "plain",
    "aria-current": isOpen && "step",
    disabled: !state.key && index > 0,
  });
}

function focusOnStart() {
  const start = byId("page").querySelector("[autofocus]") ?? byId("page").querySelector("h1");
  (state.activity ? byId("say") : start).focus();
}

function drawStep() {
  const focused = document.activeElement;
  const hadFocus = byId("page").contains(focused);
  const step = STEPS[state.step];
  const result = !subpage && resultNotice(state.result, step.actionAfterResult?.(state, page));
  byId("page").replaceChildren(...block(result, step.draw(state, page, subpage)).childNodes);
  if (hadFocus && byId(focused.id)) byId(focused.id).focus();
  else if (hadFocus) focusOnStart();
}

function showState() {
  const { step, key, name, activity, paused, result, forms_closed } = state;
  showNotices();
  setText(byId("person"), name || "No profile is open");
  document.title = name ? `${name} – myoloop practice` : "myoloop practice";
  whenChanged("step", [step, key, forms_closed], () => subpage = null);
  whenChanged("steps", [step, key], () => {
    byId("steps").replaceChildren(...Object.keys(STEPS).map(stepButton));
  });
  byId("pause").firstChild.textContent = paused ? "Continue " : "Pause ";
  byId("pause").disabled = !activity;
  byId("page").hidden = !!activity;
  byId("activity").hidden = !activity;
  const inputs = [forms_closed, !subpage && result, STEPS[step].inputs(state, subpage)];
  whenChanged("page", [step, key, subpage, inputs], drawStep);
  STEPS[step].refresh?.(state);
  whenChanged("focus", [step, activity], focusOnStart);
  whenChanged("sound", state.sound, () => state.sound && play(state.sound[1]));
  const takesKeys = activity
    ? !ACTIVITIES_WITHOUT_KEYS.includes(activity)
    : ["signals", "adjust"].includes(step) && !subpage;
  byId("muscles").hidden = !(takesKeys && key && state.signal === "synthetic");
  const controls = [state.muscles, state.words, state.cocontracts, state.has_one_site];
  if (key) whenChanged("muscles", controls, () => showMuscles(state));
}

function drawFrames() {
  requestAnimationFrame(drawFrames);
  const frame = newestFrame;
  newestFrame = null;
  if (frame?.say && state.activity) showActivity(frame, state);
  else if (frame?.traces) showSignals(frame);
  else if (frame?.command) showAdjusting(frame);
  // By the next animation frame, this one is on the screen.
  if (frame?.picture) requestAnimationFrame(() => request("drawn", { picture: frame.picture }));
}

function connect(isReconnecting) {
  socket = new WebSocket(`ws://${location.host}/socket`);
  socket.onopen = () => {
    send(document.hidden ? "hidden" : "shown");
    if (isReconnecting && !document.hidden) send("back");
  };
  socket.onmessage = ({ data }) => {
    const [part, value] = JSON.parse(data);
    if (part === "state") {
      state = value;
      showState();
    }
    if (part === "scenery") armView.setScenery(value);
    if (part === "frame") {
      newestFrame = value;
      send("drawn");
    }
  };
  socket.onclose = () => {
    showNotices("The connection to myoloop is lost. Your results are saved. Trying again.");
    setTimeout(connect, 1000, true);
  };
}

// A hands-free programme gives the computer no reason to keep its screen on.
async function keepScreenOn() {
  if (!state.activity) return;
  const lock = await navigator.wakeLock?.request("screen").catch(() => null);
  setTimeout(() => lock?.release(), 25000);
}

const togglePause = () => request(state.paused ? "continue" : "pause");
byId("pause").onclick = togglePause;
byId("stop").onclick = () => request("stop");
addEventListener("keydown", (event) => {
  if (event.key === "Escape") request("stop");
  if (event.key.toLowerCase() === "p" && state.activity && !event.repeat) togglePause();
});
// The second click of a double click would land on whatever the first has brought up.
addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("#page :is(button, a)")) {
    event.preventDefault();
    event.stopPropagation();
  }
}, { capture: true });
document.addEventListener("visibilitychange", () => send(document.hidden ? "hidden" : "shown"));
setInterval(keepScreenOn, 20000);
connect(false);
drawFrames();
