"""A fitting's tables and sentences, for a therapist."""

from collections.abc import Sequence

import pandas as pd

from myoloop.experiments.fitting.candidates import TWO_SITES, Candidate
from myoloop.experiments.fitting.ranking import Scores
from myoloop.reports.plots import spoken
from myoloop.vocabulary import MODES

ON_PRACTICE = (
    "The prediction repeats the person's most practised set-ups and levels with the virtual user. "
    "Their real scores played no part in it or in the ranking. Where the two differ, trust theirs."
)
NO_PRACTICE = (
    "The export has no finished attempt at Match the arm that these recordings can repeat, so no "
    "prediction is shown beside real scores."
)
_LOWEST_USEFUL_PER_CENT = 50


def conclusion(ranking: Sequence[Scores], is_synthetic: bool) -> str:
    emg = "synthetic EMG of the built-in muscles" if is_synthetic else "this person's recorded EMG"
    first, *others = ranking
    close = sum(not row["proven_slower"] for row in others)
    sentences = [
        f"These are predictions: a virtual user replayed {emg}, and no person took part.",
        f"The recommended set-up took {first['time_s']:.1f} s for a target.",
        f"Of the {len(others)} others, {close} cannot be told apart from it.",
        "A close ranking for one person is not proven: let them try the first few.",
    ]
    if first["completed"] < _LOWEST_USEFUL_PER_CENT:
        sentences.append(
            "Even the first set-up missed most targets. Try fewer joints, or record again."
        )
    return " ".join(sentences)


def recommended(row: Scores, candidate: Candidate, joints: Sequence[str]) -> pd.DataFrame:
    choices = {
        "Way of control": f"{row['control']} ({row['decoder']})",
        "Joints": spoken(", ".join(joints)),
        "Electrodes": f"{row['electrodes']}, on channels {row['channels']}",
        "Top speed": f"{100 * row['top_speed']:.0f} % of the arm's",
    }
    if candidate.control == TWO_SITES:
        choices["Contractions on those electrodes"] = spoken(row["motions"])
    else:
        for motion in (motion for joint in joints for motion in MODES[joint]):
            choices[f"Contraction for {spoken(motion)}"] = spoken(candidate.contractions[motion])
    return pd.DataFrame(choices.items(), columns=["Setting", "Choice"])


def ranking_table(ranking: Sequence[Scores], joints: Sequence[str], channels: int) -> pd.DataFrame:
    """`channels` is how many were recorded."""
    natural = ", ".join(motion for joint in joints for motion in MODES[joint])
    return pd.DataFrame(
        {
            "Rank": row["rank"],
            "Way of control": f"{row['control']} ({row['decoder']})",
            "Contractions": "natural" if row["motions"] == natural else spoken(row["motions"]),
            "Channels": "all" if row["electrodes"] == channels > 2 else row["channels"],
            "Top speed, %": round(100 * row["top_speed"]),
            "Time, s": _with_interval(row, "time_s"),
            "Completed, %": _with_interval(row, "completed", 0),
            "Against the first": _verdict(row) if row is not ranking[0] else "",
        }
        for row in ranking
    )


def practice_table(rows: Sequence[Scores]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Decoder": row["decoder"],
            "Joints": spoken(row["joints"]),
            "Top speed, %": round(100 * row["top_speed"]),
            "Level": row["level"],
            "Attempts": row["real_trials"],
            "Real time, s": _with_interval(row, "real_time_s"),
            "Predicted time, s": _with_interval(row, "predicted_time_s"),
            "Real completed, %": _with_interval(row, "real_completed", 0),
            "Predicted completed, %": _with_interval(row, "predicted_completed", 0),
        }
        for row in rows
    )


def method(split: str, trials: int, limit_s: float) -> list[str]:
    return [
        f"Every set-up drove the same joints to the same {trials} targets. A missed target counts "
        f"as {limit_s:g} s. Natural contractions are those of the movements themselves, and "
        "others are listed in pairs, joint by joint. Two sites move one joint at a time, and the "
        "time to change joint is included.",
        f"For the ranking, decoders were {split}. The "
        "search for contractions, electrodes and set-ups used only the training takes, split again.",
        "Brackets hold 95 % intervals over the targets. They leave out another day, a socket, and "
        "the virtual user's own error. The first row's time is a little flattered by being the "
        "best of many. Slower means p < 0.05 in a paired t test, with Holm's correction.",
        "A co-contraction or combined motion that was not recorded is replayed as a sum of single "
        "ones. That flatters control of several movements at once.",
    ]


def _verdict(row: Scores) -> str:
    return f"{row['behind_s']:.1f} s slower" if row["proven_slower"] else "too close to tell"


def _with_interval(row: Scores, name: str, decimals: int = 1) -> str:
    mean, low, high = (f"{row[name + end]:.{decimals}f}" for end in ("", "_low", "_high"))
    return mean if low == "nan" else f"{mean} ({low} to {high})"
