// Who is practising.
import { button, el, field, form, heading, link, list, plain, row } from "./dom.js";

const FIRST = { name: "", side: "right", arm: "arm2", joints: ["hand_aperture", "wrist_rotation"], method: "sequential" };

function profileForm({ choices, profiles }, page, old) {
  const now = { ...(old ?? FIRST) }, same = (names) => Object.fromEntries(names.map((name) => [name, name]));
  now.electrodes = Object.keys(choices.electrodes).find((name) => choices.electrodes[name].includes(now.method));
  const options = (type, name, entries) => Object.entries(entries).map(([value, label]) =>
    el("label", {}, el("input", { type, name, value, checked: [now[name]].flat().map(String).includes(value) }), label));
  const group = (title, ...inputs) => el("fieldset", {}, el("legend", {}, title), inputs);
  const save = (data) => {
    const { electrodes, ...rest } = Object.fromEntries(data);
    page.ask("save_profile", { profile: { ...rest, joints: data.getAll("joints"), grips: data.has("grips") }, key: old?.key });
  };
  const own = form(save,
    field("Name", el("input", { type: "text", name: "name", value: now.name, required: true, maxlength: 80, autocomplete: "off" })),
    el("div", { class: "columns" },
      el("div", {}, group("Amputation", options("radio", "arm", choices.amputations)), group("Side", options("radio", "side", { right: "Right", left: "Left" }))),
      el("div", {}, group("Electrodes", options("radio", "electrodes", same(Object.keys(choices.electrodes)))),
        group("Control", options("radio", "method", choices.methods))),
      group("Movements", options("checkbox", "joints", choices.joints), options("checkbox", "grips", { true: "Extra grips: key and pinch" }))),
    row(el("button", {}, old ? "Save changes" : "Create profile"), profiles.length ? plain("Back", () => page.open(null)) : importer(page)));

  // Only what fits the amputation and the electrodes is offered.
  function narrow(event) {
    const { arm, electrodes, method, joints, grips } = own.elements, offer = (input, yes) => { input.parentNode.hidden = input.disabled = !yes; };
    const methods = choices.electrodes[electrodes.value];
    method.forEach((input) => offer(input, methods.includes(input.value)));
    if (!methods.includes(method.value)) method.value = methods[0];
    const allowed = method.value === "one_site" ? ["hand_aperture"] : choices.joints_of[arm.value];
    joints.forEach((input) => {
      offer(input, allowed.includes(input.value));
      if (event?.target.name === "arm" && input.value === "elbow_flexion") input.checked = true;
    });
    offer(grips, !["one_site", "regression"].includes(method.value));
  }
  own.addEventListener("change", narrow);
  narrow();
  return [heading(old ? "Change this profile" : "New profile"), own];
}

function importer(page) {
  const input = el("input", { type: "file", accept: ".zip", hidden: true, change: () => { page.upload(input.files[0]); input.value = ""; } });
  return [input, plain("Import a profile", () => input.click())];
}

export const profile = {
  inputs: (state) => state.profiles,
  draw(state, page, part) {
    if (part || !state.profiles.length) return profileForm(state, page, state.profiles.find((own) => own.key === part));
    const remove = ({ name, key }) => confirm(`Delete ${name} and all of their recordings and results, for good?`) && page.ask("delete", { key });
    return [heading("Who is practising?"), row(plain("New profile", () => page.open("new")), importer(page)),
      list("Profiles", state.profiles.map((own) => row(el("strong", {}, own.name),
        button("Open", () => page.ask("open", { key: own.key }), { "aria-label": `Open ${own.name}` }),
        plain("Change", () => page.open(own.key), { "aria-label": `Change ${own.name}` }),
        link("Export", `${own.key}/profile.zip`, { download: "myoloop-profile.zip", "aria-label": `Export ${own.name}` }),
        plain("Delete", () => remove(own), { "aria-label": `Delete ${own.name}` }))))];
  },
};
