// The Review step: results, charts, replays and notes.
import {
  button,
  columns,
  element,
  heading,
  link,
  paragraph,
  plainButton,
  row,
  scrolling,
  table,
} from "./dom.js";
import { notesTab } from "./notes.js";

const score = (value, unit) => value == null ? "" : `${value.toFixed(1)} ${unit}`;

// `days` has a row for each day, exercise, level and set-up. An exercise with no score has no unit.
function todayTab({ days, today, minutes }) {
  const results = days.filter(({ day }) => day === today);
  const minutesToday = results.reduce((total, result) => total + result.minutes, 0);
  const setups = new Set(results.map(({ setup }) => setup));
  const rows = results.map((result) => [
    [
      result.task,
      result.unit && element("small", {}, `Level ${result.level}`),
      setups.size > 1 && element("small", {}, result.setup),
    ],
    result.unit && result.tries > 0 && `${result.done} of ${result.tries}`,
    result.stopped || "",
    score(result.score, result.unit),
    score(result.best, ""),
  ]);
  const headings = ["Exercise", "Succeeded", "Stopped", "Mean score", "Best"];
  return [
    paragraph(
      `${minutesToday.toFixed(1)} minutes today, and ${minutes.toFixed(1)} in all. `,
      setups.size === 1 && `${results[0].setup}.`,
    ),
    rows.length > 0 && table(headings, rows),
    rows.length > 0 && element("small", {}, "A mean time is that of the attempts that succeeded."),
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

function attemptsTab({ attempts }, request) {
  if (!attempts.length) return paragraph("Nothing yet.");
  const rows = attempts.map(({ id, time, task, level, outcome, score, can_be_watched }) => [
    time.slice(0, 16),
    [task, level && element("small", {}, `Level ${level}`)],
    [outcome, score && ` ${score}`],
    can_be_watched && plainButton("Watch", () => request("replay", { trial: id })),
  ]);
  return table(["When", "Exercise", "Outcome", "Replay"], rows);
}

const TABS = {
  "Today": todayTab,
  "Over the days": chartsTab,
  "Attempts": attemptsTab,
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
        link("Download CSV", `${key}/results.csv`, { download: true }),
      ),
      results.days && scrolling(openTab, TABS[openTab](results, page.request)),
    ];
  },
};
