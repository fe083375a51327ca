"""How far apart a person's contractions lie, whatever decodes them."""

from collections.abc import Collection
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from myoloop.models.classifier import Lda
from myoloop.practice.profile import WORDS, Profile
from myoloop.recordings.recording import Recording, are_envelopes
from myoloop.vocabulary import REST

_TOO_CLOSE, _WORKS = 0.12, 0.85  # shares of windows
_DOTS, _FOLDS = 25, 4


class Patterns:
    """Each window is scored by a linear discriminant that was fitted on the others."""

    def __init__(self, steady: list[Recording]) -> None:
        features = "LEVELS" if are_envelopes(steady) else "LOGTD"
        judge = Lda(features=features, step_ms=50, shrinkage=0.05).fit(steady)
        self._rows, _, classes, labels = judge.features.labelled(steady)
        self._names = np.array(labels)
        self._labels = self._names[classes]
        folds = np.zeros(len(classes), int)
        for own in (classes == index for index in range(len(self._names))):
            folds[own] = np.arange(own.sum()) * _FOLDS // own.sum()
        self._scores = np.zeros((len(classes), len(self._names)))
        for test in (folds == fold for fold in range(_FOLDS)):
            judge.fit_windows(self._rows[~test], classes[~test])
            self._scores[test] = judge.score_windows(self._rows[test])

    def too_close(self) -> list[str]:
        """The worst pairs first."""
        pairs = {pair: 1 - self._weakest(pair) for pair in combinations(self._names, 2)}
        worst = sorted(
            (pair for pair in pairs if pairs[pair] > _TOO_CLOSE), key=lambda pair: -pairs[pair]
        )
        return [f"“{WORDS[first]}” and “{WORDS[second]}”" for first, second in worst]

    def best_set(self, profile: Profile, failing: Collection[str]) -> Profile | None:
        """With the most movements that are all told apart; with the hand, if any such set has it.

        The whole set is not among them if the decoder in use is `failing` at any of its motions.
        """
        choices = [
            replace(profile, joints=joints, grips=grips)
            for count in range(1, len(profile.joints) + 1)
            for joints in combinations(profile.joints, count)
            for grips in {False, profile.grips and "hand_aperture" in joints}
        ]
        weakest = {own: self._weakest((REST, *own.motions)) for own in choices}
        return max(
            (own for own in choices if weakest[own] >= _WORKS and not (own == profile and failing)),
            key=lambda own: (
                not set(failing) & set(own.motions),
                "hand_aperture" in own.joints,
                len(own.motions),
                weakest[own],
            ),
            default=None,
        )

    def clouds(self) -> list[dict[str, Any]]:
        """The view in which the contractions lie furthest apart, scaled to 0-1."""
        places = LinearDiscriminantAnalysis().fit_transform(self._rows, self._labels)[:, :2]
        places = np.pad(places, ((0, 0), (0, 2 - places.shape[1])))
        places = (places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 1e-9)
        clouds = {WORDS[label]: places[self._labels == label] for label in self._names}
        return [
            {
                "name": name,
                "centre": own.mean(axis=0).tolist(),
                "dots": own[:: -(-len(own) // _DOTS)].tolist(),
            }
            for name, own in clouds.items()
        ]

    def _weakest(self, labels: tuple[str, ...]) -> float:
        """The lowest recall, were these the only classes."""
        chosen = np.isin(self._names, labels)
        said = self._names[chosen][self._scores[:, chosen].argmax(axis=1)]
        return min(float(np.mean(said[self._labels == label] == label)) for label in labels)
