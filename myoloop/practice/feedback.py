"""Which contractions get confused, how far apart they lie, and what to try."""

from typing import Any

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from myoloop.benchmark.offline import score_offline
from myoloop.models.base import Decoder
from myoloop.models.lda import Lda
from myoloop.models.two_site import TwoSite
from myoloop.practice.profile import WORDS
from myoloop.recordings.recording import Recording
from myoloop.recordings.takes import by_repetition
from myoloop.vocabulary import REST

_CONFUSED = 0.12
_DOTS = 25


def feedback(takes: list[Recording], decoder: Decoder) -> dict[str, Any]:
    """Judged on takes, or ends of takes, that the judge was not fitted on."""
    train, test, _ = by_repetition(takes)
    features = "LEVELS" if decoder.is_envelope else "LOGTD"
    judge = Lda(features=features, step_ms=50, shrinkage=0.05, envelope=decoder.is_envelope).fit(
        train
    )
    scores = score_offline(judge, test)
    classes, counts = scores["classes"], np.array(scores["confusion"])
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    advice = [
        _advice(classes[true], classes[said], share)
        for (true, said), share in sorted(np.ndenumerate(shares), key=lambda item: -item[1])
        if true != said and share > _CONFUSED
    ]
    if isinstance(decoder, TwoSite):
        first, second = (channel + 1 for channel in decoder.electrodes)
        advice.append(
            f"Channels {first} and {second} are your two sites. Their thresholds are set."
        )
    return {
        "right": [[WORDS[name], round(100 * shares[i, i])] for i, name in enumerate(classes)],
        "advice": advice[:5] or ["Your contractions are easy to tell apart."],
        "map": _map(judge, takes),
    }


def _advice(true: str, said: str, share: float) -> str:
    told = f"“{WORDS[true]}” was taken for “{WORDS[said]}” {share:.0%} of the time."
    if said == REST:
        return f"{told} Redo it a little more firmly."
    if true == REST:
        return f"{told} Let the arm go fully loose, and redo “Relax”."
    return f"{told} Redo one of them, and make it feel different: try another finger or less force."


def _map(judge: Lda, takes: list[Recording]) -> list[dict[str, Any]]:
    """The view in which the contractions lie furthest apart, scaled to 0-1."""
    rows, _, labels = judge._labelled_windows(takes)
    places = LinearDiscriminantAnalysis(n_components=2).fit_transform(rows, labels)
    places = np.pad(places, ((0, 0), (0, 2 - places.shape[1])))
    places = (places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 1e-9)
    clouds = {WORDS[label]: places[labels == label] for label in np.unique(labels)}
    return [
        {
            "name": name,
            "centre": own.mean(axis=0).tolist(),
            "dots": own[:: -(-len(own) // _DOTS)].tolist(),
        }
        for name, own in clouds.items()
    ]
