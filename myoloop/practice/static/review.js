// The Review step: results, charts, replays and notes.
import {
  button,
  columns,
  element,
  form,
  heading,
  link,
  paragraph,
  plainButton,
  row,
  scrolling,
  table,
} from "./dom.js";

const score = (value, unit) => value == null ? "" : `${value.toFixed(1)} ${unit}`;

// `days` has a row for each day, exercise, level and set-up. An exercise with no score has no unit.
function todayTab({ days, today, minutes }) {
  const results = days.filter(({ day }) => day === today);
  const minutesToday = results.reduce((total, result) => total + result.minutes, 0);
  const setups = new Set(results.map(({ setup }) => setup));
  const rows = results.map((result) => [
    [result.task, setups.size > 1 && element("small", {}, result.setup)],
    result.unit && result.level,
    result.unit && result.tries > 0 && `${result.done} of ${result.tries}`,
    result.stopped || "",
    score(result.score, result.unit),
    score(result.best, ""),
  ]);
  const headings = ["Exercise", "Level", "Succeeded", "Stopped", "Mean score", "Best"];
  return [
    paragraph(
      `${minutesToday.toFixed(1)} minutes today, and ${minutes.toFixed(1)} in all. `,
      setups.size === 1 && `${results[0].setup}.`,
    ),
    rows.length > 0 && table(headings, rows),
  ];
}

function chartsTab({ charts }) {
  if (!charts.length) return paragraph("Nothing yet.");
  return columns(charts.map(({ title, about, svg }) => {
    const caption = element("figcaption", {}, element("b", {}, title), element("small", {}, about));
    const src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
    const alt = `${title}, by day. The printable report has the numbers.`;
    return element("figure", {}, caption, element("img", { src, alt }));
  }));
}

function replaysTab({ recent }, request) {
  if (!recent.length) return paragraph("Nothing yet.");
  const rows = recent.map(({ id, time, task, outcome }) => {
    const watch = plainButton("Watch", () => request("replay", { trial: id }));
    return [time.slice(5, 16), task, outcome, watch];
  });
  return table(["When", "Exercise", "Outcome", "Replay"], rows);
}

function notesTab({ notes, recordings }, request) {
  const input = element("textarea", {
    name: "text",
    rows: 2,
    maxlength: 2000,
    required: true,
    "aria-label": "A note for the report",
  });
  const add = (data) => request("add_note", { text: data.get("text") });
  return [
    form(add, row(input, element("button", {}, "Add note"))),
    notes.toReversed().map(({ time, text }) =>
      element("p", { class: "note" }, element("b", {}, `${time.slice(0, 10)} `), text)
    ),
    paragraph(element("small", {}, `For researchers: myoloop bench data.path="${recordings}"`)),
  ];
}

const TABS = {
  "Today": todayTab,
  "Over the days": chartsTab,
  "Watch again": replaysTab,
  "Notes": notesTab,
};

export const review = {
  inputs: (state) => state.review,
  draw({ review: results, key }, page, subpage) {
    const openTab = subpage ?? "Today";
    const tabs = Object.keys(TABS).map((name) =>
      button(name, () => page.open(name), {
        class: name !== openTab && "plain",
        "aria-current": name === openTab && "true",
        autofocus: name === subpage,
      })
    );
    return [
      heading("Your progress"),
      row(
        tabs,
        link("Printable report", `${key}/report.html`, { target: "_blank" }),
        link("Download CSV", `${key}/results.csv`, { download: "myoloop-results.csv" }),
      ),
      results.days && scrolling(openTab, TABS[openTab](results, page.request)),
    ];
  },
};
