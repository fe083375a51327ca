// The Profile step: create, change, open, export, import or delete a profile.
import {
  block,
  button,
  columns,
  element,
  field,
  form,
  heading,
  link,
  plainButton,
  row,
  scrolling,
} from "./dom.js";

const NEW_PROFILE = {
  name: "",
  side: "right",
  arm: "arm2",
  joints: ["hand_aperture", "wrist_rotation"],
  method: "sequential",
};

// Hides what does not fit the amputation and the electrodes that are ticked.
function offerWhatFits({ arm, electrodes, method, joints, grips }, choices, changedName) {
  const offer = (input, fits) => input.parentNode.hidden = input.disabled = !fits;
  const methods = choices.electrodes[electrodes.value];
  for (const input of method) offer(input, methods.includes(input.value));
  if (!methods.includes(method.value)) method.value = methods[0];
  const allowed = method.value === "one_site" ? ["hand_aperture"] : choices.joints_of[arm.value];
  for (const input of joints) {
    offer(input, allowed.includes(input.value));
    if (changedName === "arm" && input.value === "elbow_flexion") input.checked = true;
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

  function save(data) {
    const { name, side, arm, method } = Object.fromEntries(data);
    const movements = { joints: data.getAll("joints"), grips: data.has("grips") };
    const profile = { name, side, arm, method, ...movements };
    page.request("save_profile", { profile, key: existing?.key });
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
    save,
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
    ),
  );
  node.addEventListener(
    "change",
    ({ target }) => offerWhatFits(node.elements, choices, target.name),
  );
  offerWhatFits(node.elements, choices);
  return [heading(existing ? "Change this profile" : "New profile"), node];
}

function importButton() {
  function upload() {
    // The outcome comes over the socket. With no referrer, a browser may withhold the origin too.
    const options = { method: "POST", body: input.files[0], referrerPolicy: "same-origin" };
    fetch("import", options).catch(console.error);
    input.value = "";
  }
  const input = element("input", { type: "file", accept: ".zip", hidden: true, change: upload });
  return [input, plainButton("Import a profile", () => input.click())];
}

function profileRow({ name, key }, page) {
  const labelled = (verb) => ({ "aria-label": `${verb} ${name}` });
  function remove() {
    const question = `Delete ${name} and all of their recordings and results, for good?`;
    if (confirm(question)) page.request("delete", { key });
  }
  return row(
    element("strong", {}, name),
    button("Open", () => page.request("open", { key }), labelled("Open")),
    plainButton("Change", () => page.open(key), labelled("Change")),
    link("Export", `${key}/profile.zip`, {
      download: "myoloop-profile.zip",
      ...labelled("Export"),
    }),
    plainButton("Delete", remove, labelled("Delete")),
  );
}

// The subpage is "new", or the key of the profile that is being changed.
export const profile = {
  inputs: (state) => state.profiles,
  draw(state, page, subpage) {
    if (subpage || !state.profiles.length) {
      return profileForm(state, page, state.profiles.find(({ key }) => key === subpage));
    }
    return [
      heading("Who is practising?"),
      row(plainButton("New profile", () => page.open("new")), importButton()),
      scrolling("Profiles", state.profiles.map((profile) => profileRow(profile, page))),
    ];
  },
};
