"""What the page says after a calibration: how well each contraction works, and what to try."""

from pydantic import BaseModel

from myoloop.models.base import Decoder
from myoloop.models.chain import has_modes
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.practice.calibration.patterns import Patterns
from myoloop.practice.calibration.phases import (
    FIRM,
    GENTLE,
    LETTING_GO,
    RESTING,
    DecodedTake,
    share_of,
)
from myoloop.practice.profile import WORDS, Profile
from myoloop.vocabulary import REST

_MOST_CONFUSION = 0.15
_LEAST_RIGHT = 0.7  # of a firm hold, for a contraction that works
_MOST_ADVICE = 3


class Movements(BaseModel):
    joints: tuple[str, ...]
    grips: bool


class Cloud(BaseModel):
    name: str
    centre: tuple[float, float]
    dots: list[tuple[float, float]]


class Feedback(BaseModel):
    right: list[tuple[str, int | None, int | None]]  # each contraction's %, gentle and firm
    still: tuple[int | None, int | None]  # the % of rest, and of the time after letting go
    advice: list[str]
    facts: list[str]
    best: Movements | None  # fewer movements that would work better
    map: list[Cloud]


def feedback(
    profile: Profile, decoder: Decoder, decoded: list[DecodedTake], patterns: Patterns
) -> Feedback:
    """`decoded` are the cross-validated takes."""
    singles = [take for take in decoded if take.label != COCONTRACTION]
    by_label = {
        label: [take for take in singles if take.label == label] for label in profile.contractions
    }
    facts, advice = _on_switching(decoded) if profile.cocontracts else ([], [])
    advice += _on_confusions(singles, by_label)
    failing = [
        label
        for label, takes in by_label.items()
        if (share_of(takes, (FIRM,), label) or 0) < _LEAST_RIGHT
    ]
    best = None if profile.has_sites else patterns.best_set(profile, failing)
    if has_modes(decoder):
        titles = decoder.conditioning.channel_titles
        channels = [titles[channel] for channel in dict.fromkeys(decoder.electrodes)]
        facts.append(f"In use: channel{'s' if len(channels) > 1 else ''} {' and '.join(channels)}.")
    elif best == profile:
        facts.append("This set of movements suits you.")
    elif best:
        facts.append(f"These would work best: {best.movements}.")
    else:
        facts.append(
            "No pair of movements is clear yet. Two-muscle control may be an easier start."
        )
    findings = {
        "right": [
            [WORDS[label], _percent(takes, GENTLE, label), _percent(takes, FIRM, label)]
            for label, takes in by_label.items()
        ],
        "still": [_percent(singles, RESTING, REST), _percent(singles, LETTING_GO, REST)],
        "advice": advice[:_MOST_ADVICE] or ["Your contractions are easy to tell apart."],
        "facts": facts,
        "best": {"joints": best.joints, "grips": best.grips} if best and best != profile else None,
        "map": patterns.clouds(),
    }
    return Feedback.model_validate(findings)


def _on_switching(decoded: list[DecodedTake]) -> tuple[list[str], list[str]]:
    """Facts and advice on changing the joint by co-contraction."""
    meant = [take.switches == 1 for take in decoded if take.label == COCONTRACTION]
    stray = [take.switches > 0 for take in decoded if take.label not in (COCONTRACTION, REST)]
    fact = (
        f"Tensing both changed the joint {sum(meant)} of {len(meant)} times; "
        f"one muscle alone did {sum(stray)} of {len(stray)} times."
    )
    advice = []
    if any(stray):
        advice.append(
            "One muscle alone can change the joint. Train “One at a time”, or raise the other's threshold."
        )
    if not all(meant):
        advice.append("Tensing both does not always work. Train it, or raise the weaker gain.")
    return [fact], advice


def _on_confusions(singles: list[DecodedTake], by_label: dict[str, list[DecodedTake]]) -> list[str]:
    """Advice on each contraction that was often taken for another, the worst first."""
    confusions = []
    for label, takes in by_label.items():
        confusions.append((share_of(singles, (RESTING, LETTING_GO), label) or 0, REST, label))
        unswitched = [take for take in takes if not take.switches]
        for other in {REST, *by_label} - {label}:
            confusions.append((share_of(unswitched, (GENTLE, FIRM), other) or 0, label, other))
    advice = []
    for share, meant, decoded in sorted(confusions, reverse=True):
        if decoded == REST:
            cure = "Redo it a little more firmly."
        elif meant == REST:
            cure = "Let go fully after each contraction."
        else:
            cure = "Redo one of them, and make it feel different."
        if share > _MOST_CONFUSION:
            mistake = f"“{WORDS[meant]}” was taken for “{WORDS[decoded]}”"
            advice.append(f"{mistake} {share:.0%} of the time. {cure}")
    return advice


def _percent(takes: list[DecodedTake], phase: int, contraction: str) -> int | None:
    share = share_of(takes, (phase,), contraction)
    return None if share is None else round(100 * share)
