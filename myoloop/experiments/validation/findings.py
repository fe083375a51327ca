"""Eight findings in people, each as an experiment on virtual users that follows its abstract."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from myoloop.benchmark.cells.cells import ExperimentCell
from myoloop.benchmark.results.results import Results
from myoloop.benchmark.results.significance import Estimate
from myoloop.benchmark.results.statistics import by_subject
from myoloop.experiments.validation.coadaptation import COADAPTED, OPEN_LOOP, before_and_after
from myoloop.experiments.validation.few_channels import with_few_channels
from myoloop.experiments.validation.verdicts import Claim, jackknife

Run = Callable[..., Results]  # takes settings, as for bench
_WINDOWS_MS = (50, 150, 250, 550)
_DELAYS_MS = (0, 150, 300)
_FEWEST_LEVELS = 4  # of difficulty: a line through fewer fits too easily
_NOISES = (0.05, 0.1, 0.2)
_TAC_DWELL_S = 2.0
_TAC_JOINTS = ("elbow_flexion", "wrist_rotation", "hand_aperture")
_DIAGONALS = np.array([*product((-1, 1), repeat=3)]) / math.sqrt(3)
_FITTS_3D = [
    {"name": "cursor3d", "label": f"{far} {wide}", "widths": [wide], "size_width": wide}
    | {"targets": [[0.5, 0.5, 0.5, *goal] for goal in (0.5 + far * _DIAGONALS).tolist()]}
    for far in (0.3, 0.6)
    for wide in (0.05, 0.1, 0.2)
]
_ONE_MOTION = {"name": "tac", "joints_per_target": 1, "time_limit_s": 15}
_WRIST_CURSOR = {"name": "cursor", "axes": ["wrist_extension", "supination"]}
_HELD_CURSOR = _WRIST_CURSOR | {"control": "position", "speeds": [4], "widths": [0.15]}


def _scores(results: Results, measure: str, task: str | None = None) -> pd.DataFrame:
    """Subjects by decoders."""
    return by_subject(results, task or results.trials["task"].iloc[0])[measure].unstack("decoder")


def _lda(label: object, **settings: Any) -> dict[str, Any]:
    return {"name": "lda", "label": str(label), **settings}


def _straightness(trials: pd.DataFrame) -> float:
    """Fisher's z of the correlation of time with difficulty, over the means of its tasks.

    Times count from each subject's own mean, as the slower ones complete few of the hard tasks.
    """
    usual = trials.groupby("subject")["time_s"].transform("mean")
    means = trials.assign(time_s=trials["time_s"] - usual).groupby("task")
    if means.ngroups < _FEWEST_LEVELS:
        return math.nan
    correlation = means[["difficulty_bits", "time_s"]].mean().corr().iloc[0, 1]
    return math.atanh(min(max(correlation, 0), 1 - 1e-9))


def fitts_law(run: Run) -> list[Claim]:
    done = run(tasks=_FITTS_3D, more_trials=2).trials.query("success == 1")
    fit = Estimate(*(math.tanh(max(z, 0)) ** 2 for z in jackknife(done, _straightness)))
    return [Claim("R²", fit, above=0.936)]


def rejection_helps(run: Run) -> list[Claim]:
    decoders = [_lda("plain"), _lda("rejecting", rejection=0.9)]
    results = run(decoders=decoders, tasks=_FITTS_3D)
    results = replace(results, trials=results.trials.assign(task="all"))
    tables = (_scores(results, m) for m in ("path_efficiency", "overshoots", "completion_rate"))
    path, overshoots, completion = (table["rejecting"] - table["plain"] for table in tables)
    return [
        Claim("path efficiency gained", Estimate.of(path)),
        Claim("overshoots spared", Estimate.of(-overshoots)),
        Claim("completion gained", Estimate.of(completion)),
    ]


def middle_windows_win(run: Run) -> list[Claim]:
    decoders = [_lda(window, window_ms=window, step_ms=25) for window in _WINDOWS_MS]
    cells = (ExperimentCell(f"{count} channels", with_few_channels, (count,)) for count in (2, 4))
    two, four = (
        _scores(run(decoders=decoders, task=_ONE_MOTION, cell=cell), "time_s") for cell in cells
    )
    times = (two + four) / 2
    middle = times[["150", "250"]].mean(axis=1)
    return [Claim(f"{end} ms costs, s", Estimate.of(times[end] - middle)) for end in ("50", "550")]


def delay_hurts(run: Run) -> list[Claim]:
    decoders = [_lda(delay, delay_ms=delay) for delay in _DELAYS_MS]
    study = {"arm": "arm2", "task": {"name": "blocks", "dofs": ["hand_aperture"]}}
    results = run(decoders=decoders, user={"warmup_trials": 1}, more_trials=0.1, **study)
    blocks = _scores(results, "moved")[list(map(str, _DELAYS_MS))]
    slopes = pd.Series(-100 * np.polyfit(_DELAYS_MS, blocks.to_numpy().T, 1)[0])
    return [Claim("blocks lost with each 100 ms", Estimate.of(slopes))]


def more_motions_take_longer(run: Run) -> list[Claim]:
    each_alone = [_ONE_MOTION | {"label": joint, "dofs": [joint]} for joint in _TAC_JOINTS]
    results = run(tasks=[*each_alone, _ONE_MOTION | {"label": "one"}, "tac"], more_trials=2)

    def of(measure: str, task: str) -> pd.Series:
        return _scores(results, measure, task)["lda"]

    def over_one_joint(measure: str) -> pd.Series:
        return of(measure, "one") - sum(of(measure, j) for j in _TAC_JOINTS) / len(_TAC_JOINTS)

    one, three = (of("time_successes_s", task) - _TAC_DWELL_S for task in ("one", "tac"))
    return [
        Claim("three motions over one", Estimate.of(three / one), above=2.8, below=4.4),
        Claim("completion lost with three joints", Estimate.of(-over_one_joint("completion_rate"))),
        Claim("time lost, s", Estimate.of(over_one_joint("time_successes_s"))),
    ]


def regression_bears_noise(run: Run) -> list[Claim]:
    study = {"decoders": ["lda", "regression"], "task": _WRIST_CURSOR}
    calm, *noisy = (
        _scores(run(user={"noise": noise, "learning_rate": 0.5}, **study), "time_s")
        for noise in (0, *_NOISES)
    )
    cost = sum(noisy) / len(noisy) - calm
    return [Claim("noise costs lda more, s", Estimate.of(cost["lda"] - cost["regression"]))]


def coadaptation_helps(run: Run) -> list[Claim]:
    study = {"task": _HELD_CURSOR, "decoder": "regression", "combinations": True, "more_trials": 2}
    results = run(cell=ExperimentCell("co-adaptation", before_and_after), **study)
    times = _scores(results, "time_s")
    return [Claim("time spared, s", Estimate.of(times[OPEN_LOOP] - times[COADAPTED]))]


def speech_beats_switching(run: Run) -> list[Claim]:
    decoders, task = ["speech_fang", "sequential_fang"], "pour_fang"
    times = _scores(run(decoders=decoders, task=task, more_trials=0.3), "time_s")
    return [Claim("time spared, s", Estimate.of(times["sequential_fang"] - times["speech_fang"]))]


class Finding(NamedTuple):
    in_people: str
    source: str
    experiment: Callable[[Run], list[Claim]]
    caveat: str  # where the experiment departs from the study, or mostly returns an input
    motions: int = 2  # that a data set needs, besides rest


FINDINGS = (
    Finding(
        "Fitts' law holds in three dimensions, with R² over 0.936",
        "Scheme and Englehart 2013",
        fitts_law,
        "The user slows down near its goal by design, which gives much of this law.",
        motions=6,
    ),
    Finding(
        "Rejection improves path efficiency, overshoot and completion",
        "Scheme and Englehart 2013",
        rejection_helps,
        "Theirs rejects by one-versus-one votes, and ours by the LDA's confidence.",
        motions=6,
    ),
    Finding(
        "With two or four channels, windows of 150-250 ms are the best of 50-550",
        "Smith et al. 2011",
        middle_windows_win,
        "Our postures take one motion each.",
    ),
    Finding(
        "Performance falls with delay, from 0 to 300 ms",
        "Farrell and Weir 2007",
        delay_hurts,
        "We try three of their seven delays in Box and Blocks. Each move waits out the delay, so "
        "this mostly returns an input.",
    ),
    Finding(
        "Three motions take 3.6 ± 0.8 times as long as one; a three-joint classifier completes "
        "fewer trials than a one-joint one, and more slowly",
        "Simon et al. 2011",
        more_motions_take_longer,
        "Their five subjects were amputees. A user who moves one joint at a time gives a ratio "
        "near 3 by construction.",
        motions=6,
    ),
    Finding(
        "In the loop, a disturbed signal hurts regression less than classification",
        "Hahne et al. 2017",
        regression_bears_noise,
        "Our disturbance is steady noise on every channel, at three levels.",
        motions=4,
    ),
    Finding(
        "Co-adaptation of a regressor beats open-loop calibration",
        "Hahne et al. 2015",
        coadaptation_helps,
        "Our user corrects its efforts within each trial, but learns no new contractions. The "
        "open loop gets as much data.",
        motions=4,
    ),
    Finding(
        "Speech beats sequential switching in pouring",
        "Fang et al.",
        speech_beats_switching,
        "This mostly returns an input, user.switch_rest_ms.",
    ),
)
