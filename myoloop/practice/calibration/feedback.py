"""What a calibration shows about the decoder in use, and what to try."""

from typing import Any

from myoloop.models.base import Decoder
from myoloop.models.chain import has_modes
from myoloop.models.estimators.two_site import COCONTRACTION
from myoloop.practice.calibration.patterns import Patterns
from myoloop.practice.calibration.phases import FIRM, GENTLE, LETTING_GO, RESTING, Heard, share_of
from myoloop.practice.profile import WORDS, Profile
from myoloop.vocabulary import REST

_CONFUSED, _WORKS, _MOST_ADVICE = 0.15, 0.7, 3


def feedback(
    profile: Profile, decoder: Decoder, heard: list[Heard], patterns: Patterns
) -> dict[str, Any]:
    plain = [own for own in heard if own.label != COCONTRACTION]
    by_label = {
        label: [own for own in plain if own.label == label] for label in profile.contractions
    }
    wrong = [
        (
            share_of([take for take in own if not take.switches], (GENTLE, FIRM), said) or 0,
            label,
            said,
        )
        for label, own in by_label.items()
        for said in (REST, *profile.contractions)
        if said != label
    ]
    wrong += [(share_of(plain, (RESTING, LETTING_GO), said) or 0, REST, said) for said in by_label]
    advice = [_advice(*own) for own in sorted(wrong, reverse=True) if own[0] > _CONFUSED]
    facts, switching = _on_switching(heard) if profile.cocontracts else ([], [])
    failing = [
        label for label, own in by_label.items() if (share_of(own, (FIRM,), label) or 0) < _WORKS
    ]
    best = None if profile.has_sites else patterns.best_set(profile, failing)
    if has_modes(decoder):
        channels = " and ".join(str(channel + 1) for channel in dict.fromkeys(decoder.electrodes))
        facts.append(f"In use: channel{'s' if 'and' in channels else ''} {channels}.")
    elif best:
        facts.append(
            "This set of movements suits you."
            if best == profile
            else f"These would work best: {best.movements}."
        )
    else:
        facts.append(
            "No pair of movements is clear yet. Two-muscle control may be an easier start."
        )
    return {
        "right": [
            [WORDS[label], *(_percent(share_of(own, (phase,), label)) for phase in (GENTLE, FIRM))]
            for label, own in by_label.items()
        ],
        "still": [_percent(share_of(plain, (phase,), REST)) for phase in (RESTING, LETTING_GO)],
        "advice": (switching + advice)[:_MOST_ADVICE]
        or ["Your contractions are easy to tell apart."],
        "facts": facts,
        "best": {"joints": best.joints, "grips": best.grips} if best and best != profile else None,
        "map": patterns.clouds(),
    }


def _on_switching(heard: list[Heard]) -> tuple[list[str], list[str]]:
    """Facts, and advice."""
    meant = [own.switches == 1 for own in heard if own.label == COCONTRACTION]
    stray = [own.switches > 0 for own in heard if own.label not in (COCONTRACTION, REST)]
    facts = [
        f"Tensing both changed the joint {sum(meant)} of {len(meant)} times; "
        f"one muscle alone did {sum(stray)} of {len(stray)} times."
    ]
    advice = []
    if any(stray):
        advice.append(
            "One muscle alone can change the joint. Train “One at a time”, or raise the other's threshold."
        )
    if not all(meant):
        advice.append("Tensing both is not always heard. Train it, or raise the weaker gain.")
    return facts, advice


def _percent(share: float | None) -> int | None:
    return None if share is None else round(100 * share)


def _advice(share: float, true: str, said: str) -> str:
    told = f"“{WORDS[true]}” was taken for “{WORDS[said]}” {share:.0%} of the time."
    if said == REST:
        return f"{told} Redo it a little more firmly."
    if true == REST:
        return f"{told} Let go fully after each contraction."
    return f"{told} Redo one of them, and make it feel different."
