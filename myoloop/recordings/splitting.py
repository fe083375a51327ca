"""Divide a subject's recordings as the protocol says."""

from myoloop.errors import MyoloopError
from myoloop.recordings.data_settings import DataSettings
from myoloop.recordings.folds import Fold, by_named_repetitions, k_folds
from myoloop.recordings.layouts import Fields, Layout
from myoloop.recordings.recording import Recording
from myoloop.recordings.takes import by_day, by_repetition, cut_into_takes, in_order, natural_order

Read = list[tuple[Recording, Fields]]
_LAST_FOLD = "; any closed loop uses the last fold"


def check_protocol(settings: DataSettings) -> None:
    ways = [
        name for name in ("folds", "test_repetitions", "training_days") if getattr(settings, name)
    ]
    divides_repetitions = settings.folds or settings.test_repetitions
    if divides_repetitions and (len(ways) > 1 or settings.protocol.startswith("cross")):
        other = f"data.{ways[1]}" if len(ways) > 1 else f"data.protocol={settings.protocol}"
        raise MyoloopError(f"data.{ways[0]} divides one day's repetitions. Drop it, or {other}.")


def split(read: Read, layout: Layout, settings: DataSettings) -> tuple[list[Fold], str]:
    """The folds, of which there is mostly one; and how they were made, in words."""
    days = in_order({str(recording.day) for recording, _ in read})
    protocol = settings.protocol
    if protocol == "cross-day" and len(days) == 1:
        raise MyoloopError("data.protocol=cross-day needs recordings of several days.")
    is_training = layout.is_training
    is_asked = settings.folds or settings.test_repetitions or protocol == "cross-posture"
    if len(days) > 1 and (is_asked or protocol == "within-day"):
        first = [
            (r, f) for r, f in read if (is_training(f) if is_training else str(r.day) == days[0])
        ]
        folds, how = _within_a_day(first, settings)
        return folds, f"on the first day, {how}"
    if is_training and not is_asked:
        train, test = ([r for r, fields in read if is_training(fields) == k] for k in (True, False))
        return [(train, test)], layout.split
    if len(days) == 1:
        return _within_a_day(read, settings)
    usual = layout.training_days if len(days) > (layout.training_days or 0) else None
    train, test, how = by_day([recording for recording, _ in read], settings.training_days or usual)
    return [(train, test)], how


def _within_a_day(read: Read, settings: DataSettings) -> tuple[list[Fold], str]:
    if settings.protocol == "cross-posture":
        return _by_posture(read)
    takes = cut_into_takes([recording for recording, _ in read])
    if count := settings.folds:
        return k_folds(
            takes, count
        ), f"cross-validated over the repetitions in {count} folds{_LAST_FOLD}"
    if names := settings.test_repetitions:
        how = f"tested on repetitions {', '.join(names)}, fitted on the others"
        return [by_named_repetitions(takes, names)], how
    train, test, how = by_repetition(takes)
    return [(train, test)], how


def _by_posture(read: Read) -> tuple[list[Fold], str]:
    postures = sorted({fields.get("posture", "") for _, fields in read}, key=natural_order)
    if len(postures) < 2 or not all(postures):
        raise MyoloopError(
            "data.protocol=cross-posture needs each file's posture, and at least two of them. Name "
            "it with {posture} in data.pattern."
        )
    folds = [
        ([r for r, f in read if f["posture"] != own], [r for r, f in read if f["posture"] == own])
        for own in postures
    ]
    return (
        folds,
        f"each of {len(postures)} postures was tested on after a fit on the others{_LAST_FOLD}",
    )
