"""How far apart a person's muscle patterns lie, whichever decoder they use."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from myoloop.models.classifier import Lda
from myoloop.practice.profile import WORDS, Profile
from myoloop.recordings.recording import Recording, are_envelopes
from myoloop.vocabulary import REST

_MOST_ERRORS = 0.12  # between two patterns, as a share of the windows
_LEAST_RECALL = 0.85  # of each pattern in a set of movements that works
_MOST_DOTS = 25
_FOLDS = 4


class Patterns:
    """Scores each window of steady, labelled recordings with a cross-validated LDA."""

    def __init__(self, recordings: list[Recording]) -> None:
        features = "LEVELS" if are_envelopes(recordings) else "LOGTD"
        lda = Lda(features=features, step_ms=50, shrinkage=0.05).fit(recordings)
        self._rows, _, classes, names = lda.features.labelled(recordings)
        self._names = np.array(names)
        self._labels = self._names[classes]
        folds = np.zeros(len(classes), int)
        for index, count in enumerate(np.bincount(classes)):
            folds[classes == index] = np.arange(count) * _FOLDS // count
        self._scores = np.zeros((len(classes), len(names)))
        for fold in range(_FOLDS):
            is_test = folds == fold
            lda.fit_windows(self._rows[~is_test], classes[~is_test])
            self._scores[is_test] = lda.score_windows(self._rows[is_test])

    def too_close(self) -> list[str]:
        """The pairs that get mixed up, in words, the worst first."""
        errors = {pair: 1 - self._lowest_recall(pair) for pair in combinations(self._names, 2)}
        pairs = sorted(errors, key=lambda pair: -errors[pair])
        return [f"“{WORDS[a]}” and “{WORDS[b]}”" for a, b in pairs if errors[a, b] > _MOST_ERRORS]

    def most_alike(self, motions: Sequence[str]) -> tuple[str, str]:
        """The pair that lies closest. It is measured by distance, as there may be no errors at all."""
        return min(combinations(motions, 2), key=lambda pair: self._separation(*pair))

    def best_set(self, profile: Profile, failing: Collection[str]) -> Profile | None:
        """The profile with the most of its movements that can all be told apart.

        It avoids the motions at which the decoder in use is `failing`, and it prefers the hand.
        """
        candidates = [
            replace(profile, joints=joints, grips=grips)
            for count in range(1, len(profile.joints) + 1)
            for joints in combinations(profile.joints, count)
            for grips in {False, profile.grips and "hand_aperture" in joints}
        ]
        merits = {}
        for candidate in candidates:
            recall = self._lowest_recall((REST, *candidate.motions))
            if recall >= _LEAST_RECALL and not (candidate == profile and failing):
                avoids_failures = set(failing).isdisjoint(candidate.motions)
                has_hand = "hand_aperture" in candidate.joints
                merits[candidate] = (avoids_failures, has_hand, len(candidate.motions), recall)
        return max(merits, key=lambda candidate: merits[candidate], default=None)

    def clouds(self) -> list[dict[str, Any]]:
        """Each pattern's windows, from 0 to 1 in the plane where the patterns lie furthest apart."""
        places = LinearDiscriminantAnalysis().fit_transform(self._rows, self._labels)[:, :2]
        places = np.pad(places, ((0, 0), (0, 2 - places.shape[1])))
        places = (places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 1e-9)
        clouds = []
        for label in self._names:
            dots = places[self._labels == label]
            shown = dots[:: math.ceil(len(dots) / _MOST_DOTS)].tolist()
            clouds.append(
                {"name": WORDS[label], "centre": dots.mean(axis=0).tolist(), "dots": shown}
            )
        return clouds

    def _separation(self, first: str, second: str) -> float:
        """The distance between two classes along their discriminant, in standard deviations."""
        lead = self._scores[:, self._names == first] - self._scores[:, self._names == second]
        of_first, of_second = lead[self._labels == first], lead[self._labels == second]
        spread = np.sqrt((of_first.var() + of_second.var()) / 2)
        return float((of_first.mean() - of_second.mean()) / (spread or 1))

    def _lowest_recall(self, labels: tuple[str, ...]) -> float:
        """The recall of the worst of these classes, if they were the only ones."""
        chosen = np.isin(self._names, labels)
        predicted = self._names[chosen][self._scores[:, chosen].argmax(axis=1)]
        return min(float(np.mean(predicted[self._labels == label] == label)) for label in labels)
