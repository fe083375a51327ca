// The Profile step: create, change, open, export, import or delete a profile.
import {
  block,
  button,
  byId,
  columns,
  element,
  field,
  form,
  heading,
  plainButton,
  row,
  scrolling,
  setText,
} from "./dom.js";
import { exportLinks, importButton, importStatus, showImport } from "./transfer.js";

const NEW_PROFILE = {
  name: "",
  side: "right",
  arm: "arm2",
  joints: ["hand_aperture", "wrist_rotation"],
  method: "sequential",
};

const LOST_WITH_THE_LEVEL = ["elbow_flexion", "shoulder_flexion"];

// Hides what does not fit the amputation and the electrodes that are ticked.
function offerWhatFits({ arm, electrodes, method, joints, grips }, choices, changedName) {
  const offer = (input, fits) => input.parentNode.hidden = input.disabled = !fits;
  const methods = choices.electrodes[electrodes.value];
  for (const input of method) offer(input, methods.includes(input.value));
  if (!methods.includes(method.value)) method.value = methods[0];
  const allowed = method.value === "one_site" ? ["hand_aperture"] : choices.joints_of[arm.value];
  for (const input of joints) {
    offer(input, allowed.includes(input.value));
    if (changedName === "arm" && LOST_WITH_THE_LEVEL.includes(input.value)) input.checked = true;
  }
  offer(grips, !["one_site", "regression"].includes(method.value));
}

function profileForm({ choices, profiles }, page, existing) {
  const values = { ...(existing ?? NEW_PROFILE) };
  const electrodeCounts = Object.keys(choices.electrodes);
  values.electrodes = electrodeCounts.find((count) =>
    choices.electrodes[count].includes(values.method)
  );

  function options(type, name, labels) {
    const ticked = [values[name]].flat().map(String);
    return Object.entries(labels).map(([value, label]) => {
      const input = element("input", { type, name, value, checked: ticked.includes(value) });
      return element("label", {}, input, label);
    });
  }

  function send(name, data) {
    const { name: person, side, arm, method } = Object.fromEntries(data);
    const movements = { joints: data.getAll("joints"), grips: data.has("grips") };
    const profile = { name: person, side, arm, method, ...movements };
    page.request(name, { profile, key: existing?.key });
  }

  function follow(changedName) {
    offerWhatFits(node.elements, choices, changedName);
    if (existing) send("preview_profile", new FormData(node));
  }

  const group = (title, ...inputs) => element("fieldset", {}, element("legend", {}, title), inputs);
  const electrodeLabels = Object.fromEntries(electrodeCounts.map((count) => [count, count]));
  const nameInput = element("input", {
    type: "text",
    name: "name",
    value: values.name,
    required: true,
    maxlength: 80,
    autocomplete: "off",
  });
  const node = form(
    (data) => send("save_profile", data),
    field("Name", nameInput),
    columns(
      block(
        group("Amputation", options("radio", "arm", choices.amputations)),
        group("Side", options("radio", "side", { right: "Right", left: "Left" })),
      ),
      block(
        group("Electrodes", options("radio", "electrodes", electrodeLabels)),
        group("Control", options("radio", "method", choices.methods)),
      ),
      group(
        "Movements",
        options("checkbox", "joints", choices.joints),
        options("checkbox", "grips", { true: "Extra grips: key and pinch" }),
      ),
    ),
    row(
      element("button", {}, existing ? "Save changes" : "Create profile"),
      profiles.length ? plainButton("Back", () => page.open(null)) : importButton(),
      existing && element("strong", { id: "needs", role: "status" }),
    ),
    !profiles.length && importStatus(),
  );
  node.addEventListener("change", ({ target }) => follow(target.name));
  follow();
  return [heading(existing ? `Change the profile of ${existing.name}` : "New profile"), node];
}

// What tells apart two people of one name, or a profile and its imported copy.
function description({ key, side, arm, method, attempts }, { amputations, methods }) {
  const [count, last] = attempts ?? [];
  const practice = count ? `Attempts: ${count}, the last on ${last.slice(0, 10)}` : "No attempts";
  return `${amputations[arm]}, ${side}. ${methods[method]}. ${practice}. Code ${key.slice(0, 4)}.`;
}

function profileRow(profile, state, page) {
  const { name, key } = profile;
  const labelled = (verb) => ({ "aria-label": `${verb} ${name}` });
  const about = description(profile, state.choices);
  function remove() {
    const question = `Delete ${name} and all of their recordings and results, for good?`;
    if (confirm(`${question}\n\n${about}`)) page.request("delete", { key });
  }
  return element(
    "div",
    { class: "row person" },
    block(element("strong", {}, name), key === state.key && " (open)", element("small", {}, about)),
    button("Open", () => page.request("open", { key }), labelled("Open")),
    plainButton("Change", () => page.open(key), labelled("Change")),
    exportLinks(profile),
    plainButton("Delete", remove, labelled("Delete")),
  );
}

// The subpage is "new", or the key of the profile that is being changed.
export const profile = {
  inputs: (state, subpage) => !subpage && state.profiles,
  draw(state, page, subpage) {
    if (subpage || !state.profiles.length) {
      return profileForm(state, page, state.profiles.find(({ key }) => key === subpage));
    }
    return [
      heading("Who is practising?"),
      row(plainButton("New profile", () => page.open("new")), importButton()),
      importStatus(),
      scrolling("Profiles", state.profiles.map((profile) => profileRow(profile, state, page))),
    ];
  },
  refresh({ needs }) {
    if (byId("needs")) setText(byId("needs"), needs);
    showImport();
  },
};
