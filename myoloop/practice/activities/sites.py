"""For one or two electrodes: find the sites, watch their signals, and set gains and thresholds."""

from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.chain import Chain
from myoloop.practice.activities.prompter import Prompter, plain_hold
from myoloop.practice.calibration.phases import REACTION_S, main_motion
from myoloop.practice.calibration.takes import holds_of
from myoloop.practice.profile import JOINTS, WORDS, Profile
from myoloop.recordings.recording import Recording, are_envelopes
from myoloop.vocabulary import REST

if TYPE_CHECKING:
    from myoloop.practice.context import AppContext

_HOLD_S, _GAP_S = 1.4, 1.5
_GOOD, _FAIR = 3.0, 1.6  # a site's own signal over the strongest other one there


def site_levels(decoder: Chain) -> dict[str, Any]:
    return {"levels": decoder.levels.round(2), "thresholds": decoder.thresholds.round(2)}


def heard_now(decoder: Chain, profile: Profile) -> str:
    if decoder.must_relax:
        return "The joint has changed. Let go first."
    command = decoder.command
    speed = (
        f", at {max(map(abs, command.velocity)):.0%} of full speed" if any(command.velocity) else ""
    )
    joint = (
        f". Selected: {JOINTS.get(str(command.mode)) or WORDS[str(command.mode)]}"
        if profile.cocontracts
        else ""
    )
    return f"The arm hears: {WORDS[main_motion(command)]}{speed}{joint}"


def adjust(context: "AppContext", **given: Any) -> None:
    """With nothing given, back to how it was calibrated."""
    if not (decoder := context.site_decoder()):
        raise MyoloopError("Please calibrate first.")
    usual = {"gains": (1, 1), "thresholds": None, "top_speed": 1}
    decoder.adjust(**{name: given.get(name, value) for name, value in usual.items()})
    decoder.save(context.calibration.decoder_path)


def find_sites(context: "AppContext") -> None:
    """Goes on until it is stopped, so that an electrode can be moved between rounds."""
    profile, prompter = context.profile, Prompter(context)
    wanted = profile.contractions[1:] if profile.method == "one_site" else profile.contractions
    prompts = [own for own in holds_of(profile, wanted) if len(own.motions) < 2]
    prompter.panel["warning"] = "Put each electrode on the belly of its muscle, along the fibres."
    for number in count(1):
        prompter.panel["count"] = f"Round {number}. Press Stop when it is good."
        takes = [prompter.record(own, plain_hold(profile, own, _HOLD_S), _GAP_S) for own in prompts]
        prompter.panel["warning"] = said = "\n".join(rate_sites(profile, takes))
        context.stage.update(result=said)


def rate_sites(profile: Profile, takes: list[Recording]) -> list[str]:
    """For each contraction: the channel on which it stands out most, and how far."""
    lowest = np.min([take.emg.min(axis=0) for take in takes], axis=0)
    held = {take.labels: take.emg[round(REACTION_S * take.rate) :] for take in takes}
    is_envelope = are_envelopes(takes)
    sizes = {
        n: np.median(own - lowest, axis=0) if is_envelope else own.std(axis=0)
        for n, own in held.items()
    }
    floor, said = 0.03 * np.max(list(sizes.values())) + 1e-300, []
    for label in (name for name in sizes if name != REST):
        other = np.max([own for name, own in sizes.items() if name != label], axis=0)
        channel = int((lead := sizes[label] / (other + floor)).argmax())
        if lead[channel] >= _GOOD:
            verdict = "Good."
        elif sizes[label][channel] < _FAIR * (sizes[REST][channel] + floor):
            verdict = f"Too weak: feel for {profile.place_of(label)}, and move it there."
        else:
            grade = "Fair" if lead[channel] >= _FAIR else "Poor"
            verdict = f"{grade}: move it 1 cm away from the other muscle."
        said.append(
            f"{profile.title_of(label)}: channel {channel + 1}, contrast {lead[channel]:.1f}. {verdict}"
        )
    return said
