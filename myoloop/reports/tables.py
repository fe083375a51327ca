"""The ranked tables as files for a paper: summary.csv and table.tex."""

import re
from collections.abc import Sequence

import pandas as pd

from myoloop.benchmark.results.ranking import Row, Table
from myoloop.benchmark.results.statistics import measure_of
from myoloop.reports.conditions import Conditions

_IN_LATEX = ("completion_rate", "path_efficiency", "macro_f1", "active_error", "rmse")
_SPELT = {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ it would start an argument
    "]": "{]}",
    "²": r"\textsuperscript{2}",
} | {sign: f"\\{sign}" for sign in "&%$#_{}"}


def summary(tables: Sequence[Table], signal: str, conditions: Conditions) -> pd.DataFrame:
    """One row per table and decoder, with each mean and its interval."""
    rows = pd.DataFrame(
        {"task": table.title, "decoder": row.decoder, "rank": row.rank}
        | dict(zip(("best_rank", "worst_rank"), row.could_be or (None, None), strict=True))
        | {"remark": row.remark, "subjects": row.subjects, "signal": signal}
        | {"main_score": table.main}
        | {
            name + end: value
            for name, estimate in row.estimates.items()
            for end, value in zip(("", "_low", "_high"), estimate, strict=True)
        }
        for table in tables
        for row in table.rows
    )
    rows["conditions"] = [
        conditions.of(table, row.decoder) for table in tables for row in table.rows
    ]
    return rows.astype(dict.fromkeys(set(rows) & {"rank", "best_rank", "worst_rank"}, "Int64"))


def latex(tables: Sequence[Table], signal: str, conditions: Conditions) -> str:
    """A `table` environment for each. They need no package."""
    return "\n".join(_latex_table(table, signal, conditions.of(table)) for table in tables)


def as_latex(text: str) -> str:
    """It stays text. A letter that plain LaTeX has no glyph for is written as its code point."""
    spelt = "".join(_SPELT.get(sign, sign) for sign in " ".join(text.split()))
    return re.sub(r"[^ -~À-ÏÑ-Ýß-ïñ-ýÿ]", lambda found: f"U+{ord(found[0]):04X}", spelt)


def _latex_table(table: Table, signal: str, conditions: str) -> str:
    shown = [name for name in table.measures if name == table.main or name in _IN_LATEX]
    headings = ["Rank", "Decoder", *(measure_of(name).heading.split(" (")[0] for name in shown)]
    caption = _caption(table, shown, signal, conditions)
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize",
        rf"\caption{{{as_latex(caption)}}}",
        rf"\label{{tab:{re.sub('[^A-Za-z0-9]+', '-', table.title)}}}",
        rf"\begin{{tabular}}{{lp{{0.2\linewidth}}{'r' * len(shown)}}}",
        r"\hline",
        " & ".join(map(_stacked, headings)) + r" \\",
        r"\hline",
        *(line for row in table.rows for line in _latex_rows(row, shown)),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _caption(table: Table, shown: list[str], signal: str, conditions: str) -> str:
    subjects = max(row.subjects for row in table.rows)
    means = f"Means over {subjects} subjects" if subjects > 1 else "One subject"
    if any(row.interval(name) for row in table.rows for name in shown):
        means += ", with 95 % intervals beneath"
    sentences = [f"{table.title[:1].upper()}{table.title[1:]} ({signal}).", f"{means}."]
    if conditions:
        sentences.append(conditions)
    if "time_s" in shown:
        sentences.append("Time counts failures at the limit.")
    if "path_efficiency" in shown:
        sentences.append("Path efficiency is over successes.")
    if table.pairs:
        sentences.append("In brackets: the ranks that the paired tests leave open.")
    return " ".join(sentences)


def _stacked(heading: str) -> str:
    """A long heading on two lines, so that the table fits a page."""
    return (
        r"\shortstack{\strut "
        + r"\\".join(map(as_latex, re.split(r"(?<=[a-z]) ", heading, maxsplit=1)))
        + "}"
    )


def _latex_rows(row: Row, shown: list[str]) -> list[str]:
    place = row.place + (f" ({row.open_ranks})" if row.open_ranks else "")
    name = row.decoder + (f" ({row.remark})" if row.remark else "")
    breakable = re.sub(r"\.|\\_", r"\g<0>\\allowbreak{}", as_latex(name))
    means = [as_latex(place), rf"\raggedright {breakable}", *map(row.text, shown)]
    intervals = [rf"{{\scriptsize {row.interval(name)}}}" for name in shown]
    lines = [means, ["", "", *intervals]] if any(map(row.interval, shown)) else [means]
    return [" & ".join(line) + r" \\" for line in lines]
