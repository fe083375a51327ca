"""Offline scores: every window of held-out recordings, with no vote and no rejection."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.recordings.efforts import are_weak, measured_efforts
from myoloop.recordings.recording import Recording

_SHUFFLED_PIECE_S = 0.5


def score_offline(decoder: Decoder, recordings: list[Recording]) -> dict[str, Any]:
    """For labels: `accuracy`, `balanced_accuracy` (its mean over classes), and the `confusion`
    counts (true by predicted) over `classes`.
    Where the takes have onsets or weak efforts, `weak_accuracy` is over those alone.

    For targets: `r2` and `rmse`, as means over the outputs and for each.
    """
    outputs = np.concatenate([decoder.predict(r) for r in recordings])
    scored = [(r, decoder.scored_samples(r)) for r in recordings]
    if outputs.ndim == 2:
        if any(r.targets is None for r in recordings):
            raise MyoloopError("The decoder was fitted on targets, and the test takes have none.")
        wanted = np.concatenate([np.asarray(r.targets)[at] for r, at in scored])
        return _regression_scores(outputs, wanted, recordings[0].target_names)
    settled = np.concatenate([r.settled_at(at) for r, at in scored])
    true = np.concatenate([r.labels_at(at) for r, at in scored]).astype(str)
    predicted, covered = outputs.astype(str), np.ones(len(true), bool)
    if decoder.scored_labels is not None:
        covered = np.isin(true, np.array(decoder.scored_labels).astype(str))
    weak = None
    if decoder.protocol != "onsets":  # those decide once per contraction
        measured = zip(measured_efforts(recordings), scored, strict=True)
        efforts = np.concatenate([own[at] for own, (_, at) in measured])
        weak = are_weak(np.where(covered, efforts, np.nan), true)
    on_weak = {} if weak is None else {"weak_accuracy": float(np.mean((true == predicted)[weak]))}
    true, predicted = true[settled & covered], predicted[settled & covered]
    if not len(true):
        raise MyoloopError("No test recording is as long as a window. Lower decoder.window_ms.")
    classes, index = np.unique([true, predicted], return_inverse=True)
    confusion = np.zeros((len(classes), len(classes)), int)
    np.add.at(confusion, tuple(index.reshape(2, -1)), 1)
    counts = confusion.sum(axis=1)
    return {
        "balanced_accuracy": float(np.mean(confusion.diagonal()[counts > 0] / counts[counts > 0])),
        "accuracy": float(np.mean(true == predicted)),
        **on_weak,
        "windows": len(true),
        "scored_classes": len(set(true)),
        "classes": classes.tolist(),
        "confusion": confusion.tolist(),
    }


def _regression_scores(
    outputs: np.ndarray, wanted: np.ndarray, names: Sequence[str]
) -> dict[str, Any]:
    squared = np.mean((outputs - wanted) ** 2, axis=0)
    scores: dict[str, Any] = {
        "balanced_accuracy": math.nan,
        "accuracy": math.nan,
        "windows": len(wanted),
    }
    for score, values in (("r2", 1 - squared / wanted.var(axis=0)), ("rmse", np.sqrt(squared))):
        scores[score] = float(values.mean())
        scores |= {
            f"{score}_{n}": v for n, v in zip(names or count(1), values.tolist(), strict=False)
        }
    return scores


def shuffle_labels(recordings: list[Recording], seed: int) -> list[Recording]:
    """The same signals in short pieces, with their labels and targets dealt out at random."""
    size = round(_SHUFFLED_PIECE_S * recordings[0].rate)
    pieces = [
        r.cut(at, at + size) for r in recordings for at in range(0, len(r.emg) - size + 1, size)
    ]
    order = np.random.default_rng(seed).permutation(len(pieces))
    return [replace(pieces[i], emg=piece.emg) for piece, i in zip(pieces, order, strict=True)]
