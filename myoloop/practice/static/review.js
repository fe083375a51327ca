// Results, charts and notes.
import { button, el, form, heading, link, list, plain, row, table } from "./dom.js";

const score = (value, unit) => value == null ? "" : `${value.toFixed(1)} ${unit}`;

const PARTS = {
  Today({ days, today, minutes }) {
    const own = days.filter((day) => day.day === today), sum = own.reduce((total, day) => total + day.minutes, 0);
    const isMixed = new Set(own.map((day) => day.setup)).size > 1;
    return [el("p", {}, `${sum.toFixed(1)} minutes today, and ${minutes.toFixed(1)} in all. ${!isMixed && own.length ? `${own[0].setup}.` : ""}`),
      own.length > 0 && table(["Exercise", "Level", "Succeeded", "Stopped", "Mean score", "Best"], own.map((day) => [
        [day.task, isMixed && el("small", {}, day.setup)], day.unit && day.level, day.unit && day.tries > 0 && `${day.done} of ${day.tries}`,
        day.stopped || "", score(day.score, day.unit), score(day.best, "")]))];
  },
  "Over the days": ({ charts }) => !charts.length ? el("p", {}, "Nothing yet.") : el("div", { class: "columns" }, charts.map(({ title, about, svg }) =>
    el("figure", {}, el("figcaption", {}, el("b", {}, title), el("small", {}, about)),
      el("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}`, alt: `${title}, by day. The printable report has the numbers.` })))),
  "Watch again": ({ recent }, ask) => !recent.length ? el("p", {}, "Nothing yet.") : table(["When", "Exercise", "Outcome", "Replay"], recent.map((own) =>
    [own.time.slice(5, 16), own.task, own.outcome, plain("Watch", () => ask("replay", { trial: own.id }))])),
  Notes: ({ notes, recordings }, ask) => [
    form((data) => ask("add_note", { text: data.get("text") }),
      row(el("textarea", { name: "text", rows: 2, maxlength: 2000, required: true, "aria-label": "A note for the report" }), el("button", {}, "Add note"))),
    notes.toReversed().map(({ time, text }) => el("p", { class: "note" }, el("b", {}, `${time.slice(0, 10)} `), text)),
    el("p", {}, el("small", {}, `For researchers: myoloop bench data.path="${recordings}"`))],
};

export const review = {
  inputs: (state) => state.review,
  draw({ review: results, key }, page, part) {
    const shown = part ?? "Today";
    return [heading("Your progress"),
      row(Object.keys(PARTS).map((name) => (name === shown ? button : plain)(name, () => page.open(name), { "aria-current": name === shown && "true", autofocus: name === part })),
        link("Printable report", `${key}/report.html`, { target: "_blank" }), link("Download CSV", `${key}/results.csv`, { download: "myoloop-results.csv" })),
      results.days && list(shown, PARTS[shown](results, page.ask))];
  },
};
