// The exercises, and the guided programme.
import { button, el, field, form, heading, list, next, plain, result, row, select } from "./dom.js";

const NUMBERS = { minutes: ["Minutes", 0.1, 120], attempts: ["Attempts in a set", 1, 20], breather_s: ["Seconds between attempts", 1, 120], rest_s: ["Seconds between sets", 1, 600] };

function programmeForm({ programme, exercises, choices }, page) {
  const possible = exercises.filter(({ name, obstacle }) => !obstacle && name !== "free");
  const levels = [["", "Level follows success"], ...Array.from({ length: choices.top_level }, (_, index) => [index + 1, `Level ${index + 1}`])];
  const save = (data) => {
    const names = possible.map(({ name }) => name), fixed = names.filter((name) => data.get(name));
    page.ask("save_programme", { programme: {
      ...Object.fromEntries(Object.keys(NUMBERS).map((name) => [name, +data.get(name)])),
      left_out: names.filter((name) => !data.getAll("exercises").includes(name)),
      levels: Object.fromEntries(fixed.map((name) => [name, +data.get(name)])),
    } });
    page.open(null);
  };
  return [heading("Set up the programme"), form(save,
    row(Object.entries(NUMBERS).map(([name, [label, min, max]]) =>
      field(label, el("input", { type: "number", name, min, max, step: name === "minutes" ? "any" : 1, value: programme[name], required: true })))),
    el("div", { class: "columns plan" }, possible.map(({ name, title, level }) => el("div", {},
      el("label", {}, el("input", { type: "checkbox", name: "exercises", value: name, checked: !programme.left_out.includes(name) }), title),
      level && select({ name, "aria-label": `Level of ${title}` }, levels, programme.levels[name])))),
    el("p", {}, "A fixed level also holds outside the programme."),
    row(el("button", {}, "Save programme"), plain("Back", () => page.open(null))))];
}

function card({ name, title, about, obstacle, level, best, unit }, ask) {
  const standing = !obstacle && level && `Level ${level}${!best ? "" : `, best ${+best.toFixed(1)} ${unit}`}`;
  return button([el("strong", {}, title), obstacle || about, standing && el("small", {}, standing)],
    () => ask("practise", { exercise: name }), { class: "card plain", disabled: !!obstacle });
}

export const practise = {
  inputs: (state, part) => [state.exercises, state.programme, state.calibrated, !part && [state.result, state.check_due]],
  draw(state, page, part) {
    const { exercises, calibrated, last, programme, signal } = state, { ask } = page;
    if (part) return programmeForm(state, page);
    if (!calibrated) return [heading("Please calibrate first"), row(button("Go to calibration", () => ask("go", { step: "calibrate" })))];
    return [result(state.result, last && button("Again", () => ask("practise", { exercise: last }), { autofocus: true })),
      heading("What would you like to practise?"),
      row(button(`Start the ${programme.minutes}-minute programme`, () => ask("programme")), plain("Set up the programme", () => page.open("programme")),
        signal === "live" && plain("Check the electrodes", () => ask("check")), next(ask, "review"),
        state.check_due && el("span", {}, "Today's check comes first.")),
      list("Exercises", el("div", { class: "cards" }, exercises.map((own) => card(own, ask))))];
  },
};
