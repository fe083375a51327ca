// The Practise step: choose an exercise, or set up and start the guided programme.
import {
  block,
  button,
  calibrateFirst,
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
} from "./dom.js";

const NUMBER_FIELDS = [
  { name: "minutes", label: "Minutes", min: 0.1, max: 120, step: "any" },
  { name: "attempts", label: "Attempts in a set", min: 1, max: 20 },
  { name: "breather_s", label: "Seconds between attempts", min: 1, max: 120 },
  { name: "rest_s", label: "Seconds between sets", min: 1, max: 600 },
];

function programmeForm({ programme, exercises, choices }, page) {
  const possible = exercises.filter(({ name, obstacle }) => !obstacle && name !== "free");
  const levels = [["", "Level follows success"]];
  for (let level = 1; level <= choices.top_level; level++) levels.push([level, `Level ${level}`]);

  function save(data) {
    const changed = { left_out: [], levels: {} };
    for (const { name } of NUMBER_FIELDS) changed[name] = Number(data.get(name));
    for (const { name } of possible) {
      if (!data.getAll("exercises").includes(name)) changed.left_out.push(name);
      if (data.get(name)) changed.levels[name] = Number(data.get(name));
    }
    page.request("save_programme", { programme: changed });
    page.open(null);
  }

  function numberField({ label, ...input }) {
    const value = programme[input.name];
    return field(label, element("input", { type: "number", required: true, value, ...input }));
  }

  function exerciseField({ name, title, level }) {
    const checked = !programme.left_out.includes(name);
    const tick = element("input", { type: "checkbox", name: "exercises", value: name, checked });
    return block(
      element("label", {}, tick, title),
      level && select({ name, "aria-label": `Level of ${title}` }, levels, programme.levels[name]),
    );
  }

  return form(
    save,
    row(NUMBER_FIELDS.map(numberField)),
    element("div", { class: "columns plan" }, possible.map(exerciseField)),
    paragraph(
      "The exercises that have waited longest come first. A fixed level also holds outside the programme.",
    ),
    row(element("button", {}, "Save programme"), plainButton("Back", () => page.open(null))),
  );
}

function card({ name, title, about, obstacle, level, best, unit }, request) {
  const record = best ? `, best ${Number(best.toFixed(1))} ${unit}` : "";
  const standing = !obstacle && level && element("small", {}, `Level ${level}${record}`);
  return button(
    [element("strong", {}, title), obstacle || about, standing],
    () => request("practise", { exercise: name }),
    { class: "card plain", disabled: !!obstacle },
  );
}

export const practise = {
  inputs: (
    state,
    subpage,
  ) => [
    state.exercises,
    state.programme,
    state.calibrated,
    !subpage && [state.last, state.check_due],
  ],
  actionAfterResult({ last }, { request }) {
    const again = () =>
      last === "programme" ? request("programme") : request("practise", { exercise: last });
    return last && button("Again", again, { autofocus: true });
  },
  draw(state, page, subpage) {
    const { exercises, programme } = state;
    const { request } = page;
    if (subpage) return [heading("Set up the programme"), programmeForm(state, page)];
    if (!state.calibrated) return calibrateFirst(request);
    const cards = exercises.map((exercise) => card(exercise, request));
    return [
      heading("What would you like to practise?"),
      row(
        button(`Start the ${programme.minutes}-minute programme`, () => request("programme")),
        plainButton("Set up the programme", () => page.open("programme")),
        state.signal === "live" && plainButton("Check the electrodes", () => request("check")),
        nextButton(request, "review"),
        state.check_due && element("span", {}, "Today's check comes first."),
      ),
      scrolling("Exercises", element("div", { class: "cards" }, cards)),
    ];
  },
};
