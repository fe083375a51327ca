"""What the page is told between activities: what is stored, and what can be done."""

from typing import Any

from myoloop.agents.voice import WORDS as SPOKEN
from myoloop.models.chain import has_modes
from myoloop.practice.calibration.adjustments import THRESHOLD_GAP, top_speeds_by_joint
from myoloop.practice.calibration.takes import POSITIONS, rounds_in_words
from myoloop.practice.calibration.versions import Calibrations
from myoloop.practice.context import AppContext
from myoloop.practice.exercises import EXERCISES, TOP_LEVEL, obstacle, offered
from myoloop.practice.profile import AMPUTATIONS, ELECTRODES, JOINTS, JOINTS_OF, METHODS, Profile
from myoloop.practice.records.progress import best_of, comparable, review
from myoloop.practice.sensors.choice import FIELDS, KINDS
from myoloop.settings import as_plain
from myoloop.signals.channels import channel_titles

# What the page's forms offer.
CHOICES = {
    "amputations": AMPUTATIONS,
    "electrodes": ELECTRODES,
    "joints": JOINTS,
    "joints_of": JOINTS_OF,
    "methods": METHODS,
    "positions": POSITIONS,
    "threshold_gap": THRESHOLD_GAP,
    "top_level": TOP_LEVEL,
    "sensors": KINDS,
    "fields": FIELDS,
}


def show_profiles(context: AppContext) -> None:
    attempts = context.store.attempts_by_profile()
    profiles = [
        {"key": key, "attempts": attempts.get(key), **as_plain(profile)}
        for key, profile in context.store.profiles().items()
    ]
    context.stage.update(profiles=profiles)


def show_overview(context: AppContext) -> None:
    show_profiles(context)
    sensors = context.connected
    state = {
        "name": context.key and context.profile.name,
        "too_few_channels": context.too_few_channels,
        "key": context.key,
        "signal": sensors and sensors.signal,
        "channels": sensors and channel_titles(sensors.stream.channels),
        "stopped": context.guard and context.guard.stopped,
        "takes": [],
        "calibrated": False,
        "check_due": False,
        "tuning": None,
        "feedback": None,
        "versions": [],
        "proposal": None,
    }
    if context.key:
        state |= _profile_state(context)
    if context.key and sensors:
        state |= _calibration_state(context)
    context.stage.update(**state)


def _profile_state(context: AppContext) -> dict[str, Any]:
    profile, store = context.profile, context.store
    results = review(store, context.key) if context.stage.state["step"] == "review" else {}
    return {
        "review": results | {"recordings": str(store.folder_of(context.key) / "recordings")},
        "muscles": [[motion, profile.title_of(motion)] for motion in context.contractions],
        "words": [[mode, SPOKEN[mode][0]] for mode in profile.spoken_modes],
        "has_sites": profile.has_sites,
        "has_one_site": profile.method == "one_site",
        "cocontracts": profile.cocontracts,
        "exercises": _exercise_cards(context),
        "programme": as_plain(context.programme),
    }


def _exercise_cards(context: AppContext) -> list[dict[str, Any]]:
    trials, programme = context.store.trials(context.key), context.programme
    signal = context.connected.signal if context.connected else ""
    cards = []
    for name in offered(context.profile):
        exercise = EXERCISES[name]
        earlier = comparable(trials, context.profile, signal, name)
        level = programme.level_of(name, earlier)
        cards.append(
            {
                "name": name,
                "title": exercise.title,
                "about": exercise.about_at(level),
                "unit": exercise.unit,
                "obstacle": obstacle(name, context.profile),
                "level": level,
                "best": best_of(earlier[earlier["level"] == level], exercise),
            }
        )
    return cards


def _calibration_state(context: AppContext) -> dict[str, Any]:
    calibrations = context.calibrations
    missing = {prompt.key for prompt in calibrations.takes.missing()}
    state: dict[str, Any] = {
        "takes": [
            [prompt.key, prompt.name, prompt.key not in missing]
            for prompt in calibrations.takes.prompts
        ],
        "calibrated": calibrations.is_calibrated,
        **_versions_state(calibrations, context.profile),
        "takes_fit": context.wearing.fits_takes,
        "check_due": context.is_check_due,
    }
    decoder = context.adjustable_decoder()
    if has_modes(decoder):
        state["tuning"] = {
            "gains": decoder.settings.gains,
            "thresholds": decoder.thresholds.round(2).tolist(),
            "top_speed": decoder.settings.top_speed,
            "channels": [decoder.conditioning.channel_titles[at] for at in decoder.electrodes],
        }
    elif decoder:
        state["tuning"] = {"top_speeds": top_speeds_by_joint(decoder, context.profile)}
    return state


def _versions_state(calibrations: Calibrations, profile: Profile) -> dict[str, Any]:
    in_use = calibrations.in_use if calibrations.is_calibrated else None
    proposed = calibrations.proposed
    shown = proposed or in_use
    state: dict[str, Any] = {
        "feedback": shown and shown.feedback and shown.feedback.model_dump(),
        "versions": [
            {
                "number": version.number,
                "time": version.time,
                "setup": f"{METHODS[version.method]}. {version.setup.movements.capitalize()}.",
                "rounds": rounds_in_words(version.rounds),
                "score": version.score,
                "is_in_use": version == in_use,
                "obstacle": version.obstacle(profile),
            }
            for version in reversed(calibrations.versions)
        ],
    }
    if proposed and in_use:
        state["proposal"] = {"number": proposed.number, "losses": proposed.losses_against(in_use)}
    return state
