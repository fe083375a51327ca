"""What the page is told between activities."""

from typing import TYPE_CHECKING, Any

from myoloop.agents.voice import WORDS as SPOKEN
from myoloop.models.control.modes import modes_for
from myoloop.practice.exercises import (
    EXERCISES,
    TOP_LEVEL,
    UNGRADED,
    level_after,
    obstacle,
    offered,
)
from myoloop.practice.profile import AMPUTATIONS, ELECTRODES, JOINTS, JOINTS_OF, METHODS
from myoloop.practice.records.progress import best_of, comparable, review
from myoloop.practice.sensors.choice import FIELDS, KINDS
from myoloop.settings import as_plain

if TYPE_CHECKING:
    from myoloop.practice.context import AppContext

CHOICES = {
    "amputations": AMPUTATIONS,
    "electrodes": ELECTRODES,
    "joints": JOINTS,
    "joints_of": JOINTS_OF,
    "methods": METHODS,
    "top_level": TOP_LEVEL,
    "sensors": KINDS,
    "fields": FIELDS,
}


def overview(context: "AppContext") -> dict[str, Any]:
    sensors, store = context.connected, context.store
    state = {
        "profiles": [{"key": key, **as_plain(own)} for key, own in store.profiles().items()],
        "key": context.key,
        "signal": sensors and sensors.signal,
        "channels": sensors and sensors.stream.channels,
        "prosthesis": bool(context.guard),
        "stopped": context.guard and context.guard.stopped,
        "takes": [],
        "calibrated": False,
        "check_due": False,
        "tuning": None,
    }
    if context.key:
        state |= _about_the_profile(context)
    return state | (_about_the_calibration(context) if context.key and sensors else {})


def _about_the_profile(context: "AppContext") -> dict[str, Any]:
    profile, store, programme = context.profile, context.store, context.programme
    trials, signal = (
        store.trials(context.key),
        context.connected.signal if context.connected else "",
    )
    exercises = []
    for name in offered(profile):
        own, exercise = comparable(trials, profile, signal, name), EXERCISES[name]
        level = None if name in UNGRADED else programme.levels.get(name) or level_after(own)
        exercises.append(
            {"name": name, "title": exercise.title, "about": exercise.about, "unit": exercise.unit}
            | {
                "obstacle": obstacle(name, profile),
                "level": level,
                "best": best_of(own[own["level"] == level], exercise),
            }
        )
    is_reviewing = context.stage.state.get("step") == "review"
    return {
        "review": (review(store, context.key) if is_reviewing else {})
        | {"recordings": str(store.folder_of(context.key) / "recordings")},
        "muscles": [[motion, profile.title_of(motion)] for motion in context.contractions],
        "words": [
            [m, SPOKEN[m][0]] for m in modes_for(profile.motions) * (profile.method == "speech")
        ],
        "has_sites": profile.has_sites,
        "cocontracts": profile.cocontracts,
        "exercises": exercises,
        "programme": as_plain(programme),
    }


def _about_the_calibration(context: "AppContext") -> dict[str, Any]:
    calibration, sites = context.calibration, context.site_decoder()
    missing = {prompt.key for prompt in calibration.missing()}
    return {
        "takes": [
            [p.key, p.title, p.repetition, p.key not in missing] for p in calibration.prompts
        ],
        "calibrated": calibration.decoder_path.exists(),
        "takes_fit": context.wearing.fits_takes,
        "check_due": context.is_check_due,
        "tuning": sites
        and {
            "gains": sites.settings.gains,
            "thresholds": sites.thresholds.round(2).tolist(),
            "top_speed": sites.settings.top_speed,
            "channels": [channel + 1 for channel in sites.electrodes],
            "is_adjusted": sites.settings.thresholds is not None,
        },
    }
