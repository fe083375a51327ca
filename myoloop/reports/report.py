"""report.html: one file that needs no network."""

from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml

from myoloop.benchmark.cells import KEPT_TRIALS
from myoloop.benchmark.results import Results
from myoloop.benchmark.spreadsheets import write_table
from myoloop.benchmark.statistics import (
    MEASURES,
    Row,
    by_subject,
    failure_counts,
    pairs,
    ranked_tables,
)
from myoloop.benchmark.study import Study
from myoloop.reports import plots
from myoloop.reports.scene3d import replay_page
from myoloop.storage import replacing

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("myoloop.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render_page(template: str, **values: Any) -> str:
    return _PAGES.get_template(template).render(values)


def write_page(template: str, path: Path, **values: Any) -> None:
    with replacing(path) as scratch:
        scratch.write_text(render_page(template, **values), "utf-8")


def write_report(study: Study, results: Results, folder: Path) -> None:
    tables = ranked_tables(results)
    confusions, compared = _confusions(results), pairs(results)
    write_table(compared, folder / "pairs.csv")
    per_subject = {task: by_subject(results, task) for task in tables if task}
    comparable = {
        task: table
        for task, table in per_subject.items()
        if "accuracy" in table and table["accuracy"].count()
    }
    write_page(
        "report.html",
        folder / "report.html",
        study=study,
        config=results.config,
        measures=MEASURES,
        tables=tables,
        pairs=compared.dropna().to_dict("records"),
        phases=_phase_times(results),
        reasons=failure_counts(results),
        details={
            task: _details(study, results, task, rows) for task, rows in tables.items() if task
        },
        confusions=plots.confusions(confusions) if confusions else None,
        comparison=plots.offline_against_online(comparable) if comparable else None,
        settings=yaml.safe_dump(results.config["settings"], sort_keys=False, allow_unicode=True),
    )


def _confusions(results: Results) -> dict[str, pd.DataFrame]:
    summed: dict[str, pd.DataFrame] = {}
    for outcome in results.outcomes:
        for scores in outcome.scores:
            if "confusion" in scores:
                table = pd.DataFrame(scores["confusion"], scores["classes"], scores["classes"])
                total = summed.get(outcome.decoder, 0 * table)
                summed[outcome.decoder] = total.add(table, fill_value=0).fillna(0)
    return summed


def _phase_times(results: Results) -> dict[str, pd.DataFrame]:
    done = results.trials[results.trials["success"] == 1]
    columns = [c for c in done if c.endswith("_s") and c not in MEASURES]
    tables = {
        str(task): own.groupby("decoder")[columns].mean().dropna(axis=1, how="all")
        for task, own in done.groupby("task")
    }
    return {task: table for task, table in tables.items() if not table.empty}


def _details(study: Study, results: Results, task: str, rows: list[Row]) -> dict[str, Any] | None:
    """The first subject's first trials: not picked for how well they went."""
    first = results.outcomes[0].subject
    kept = {
        o.decoder: o for o in results.outcomes if (o.task, o.subject) == (task, first) and o.kept
    }
    ranked = [kept[row.decoder] for row in rows if row.decoder in kept]
    if not ranked:
        return None
    best = ranked[0]
    env = next(t for t in study.tasks if t.label == task).make(study.settings.arm, dofs=best.dofs)
    return {
        "outcome": best,
        "paths": plots.paths(
            env, {outcome.decoder: outcome.kept[:KEPT_TRIALS] for outcome in ranked}
        ),
        "replay": replay_page(env, best.kept[0]),
    }
