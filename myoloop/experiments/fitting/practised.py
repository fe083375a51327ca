"""The virtual user's prediction, beside what the person scored in the practice app."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from myoloop.experiments.fitting.candidates import CONTROLS, TWO_SITES, Candidate
from myoloop.experiments.fitting.ranking import Scores, scores_of
from myoloop.recordings.folders.profiles import Attempt, Export
from myoloop.vocabulary import motions_of

_MOST_COMPARED = 4
_OF_THE_TASK = ("widths", "distances", "joints_per_target", "dwell_s", "time_limit_s")


class Practised(NamedTuple):
    """Attempts at Match the arm with one set-up and level, and how the virtual user repeats them."""

    attempts: list[Attempt]
    candidate: Candidate
    task: dict[str, Any]

    def beside(self, predicted: pd.DataFrame) -> Scores:
        limit_s = self.task["time_limit_s"]
        real = pd.DataFrame({"success": a.success, "time_s": a.time_s} for a in self.attempts)
        row = {
            "decoder": self.candidate.decoder,
            "joints": ", ".join(self.task["joints"]),
            "top_speed": self.candidate.top_speed,
            "level": self.attempts[0].level,
        }
        for side, trials in (("real", real), ("predicted", predicted)):
            row |= {f"{side}_{name}": value for name, value in scores_of(trials, limit_s).items()}
        return row


def most_practised(
    export: Export, classes: Sequence[str], sites: Candidate | None
) -> list[Practised]:
    """Those that the recorded `classes` can repeat. `sites` is the decoder's own choice of two."""
    groups: dict[str, Practised] = {}
    for attempt in reversed(export.attempts("target")):  # of equals, the latest then come first
        profile, settings = attempt.settings.profile, attempt.settings
        if profile.method not in CONTROLS or not settings.task.keys() >= set(_OF_THE_TASK):
            continue
        contractions = {motion: motion for motion in motions_of(profile.joints)}
        if CONTROLS[profile.method] == TWO_SITES and sites:
            contractions = sites.contractions
        elif CONTROLS[profile.method] == TWO_SITES or not set(contractions) <= set(classes):
            continue
        candidate = Candidate(
            profile.method, contractions, None, settings.decoder.get("top_speed", 1.0)
        )
        task = {name: settings.task[name] for name in _OF_THE_TASK} | {"joints": profile.joints}
        group = groups.setdefault(repr((candidate, task)), Practised([], candidate, task))
        group.attempts.append(attempt)
    return sorted(groups.values(), key=lambda group: -len(group.attempts))[:_MOST_COMPARED]
