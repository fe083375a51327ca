"""Scores of a sequence of decisions. Active error and instability are as LibEMG defines them."""

import math
from typing import Any

import numpy as np
import pandas as pd

from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.vocabulary import REST, motion_named


def label_scores(true: np.ndarray, predicted: np.ndarray) -> dict[str, Any]:
    """`confusion` counts true by predicted, over `classes`. Both are in the order of time."""
    classes, index = np.unique([true, predicted], return_inverse=True)
    confusion = np.zeros((len(classes), len(classes)), int)
    np.add.at(confusion, tuple(index.reshape(2, -1)), 1)
    table = by_class(confusion)
    resting = [label for label in classes.tolist() if motion_named(label) == REST]
    moving = ~np.isin(predicted, resting)
    changes = [int(np.sum(own[1:] != own[:-1])) for own in (predicted, true)]
    return {
        "balanced_accuracy": float(table["recall"].mean()),
        "accuracy": float(np.mean(true == predicted)),
        "macro_f1": float(
            table["f1"][(table["windows"] > 0) | (classes.astype(str) != COCONTRACTION)].mean()
        ),
        "active_error": float(np.mean((true != predicted)[moving]))
        if resting and moving.any()
        else math.nan,
        "instability": max(changes[0] - changes[1], 0) / len(true),
        "windows": len(true),
        "scored_classes": int(np.count_nonzero(table["windows"])),
        "classes": classes.tolist(),
        "confusion": confusion.tolist(),
    }


def by_class(confusion: np.ndarray) -> pd.DataFrame:
    """A class that is never meant has no recall, and one that is never chosen no precision."""
    right, meant, chosen = map(
        pd.Series, (confusion.diagonal(), confusion.sum(1), confusion.sum(0))
    )
    shares = {
        "precision": right / chosen,
        "recall": right / meant,
        "f1": 2 * right / (meant + chosen),
    }
    return pd.DataFrame({"windows": meant, **shares})
