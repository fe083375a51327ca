"""For one or two electrodes: find where they should sit, and show what their signals do."""

from contextlib import suppress
from itertools import count
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.models.chain import Chain, has_modes
from myoloop.practice.activities.prompter import Prompter, hold_cues
from myoloop.practice.calibration.phases import REACTION_S, main_motion
from myoloop.practice.calibration.takes import hold_prompts
from myoloop.practice.context import AppContext
from myoloop.practice.profile import JOINTS, WORDS, Profile
from myoloop.recordings.recording import Recording, are_envelopes
from myoloop.signals.channels import channel_titles
from myoloop.vocabulary import REST

_HOLD_S = 1.4
_REST_S = 1.5
# Contrast is a contraction's amplitude on a channel over that of the strongest other one.
_GOOD_CONTRAST, _FAIR_CONTRAST = 3.0, 1.6


def site_levels(decoder: Chain) -> dict[str, Any]:
    return {"levels": decoder.levels.round(2), "thresholds": decoder.thresholds.round(2)}


class SiteMonitor:
    """Runs the decoder for the Adjust step, where it moves nothing."""

    def __init__(self, context: AppContext, decoder: Chain) -> None:
        self._context, self._decoder = context, decoder
        self._microphone = None
        if decoder.audio_rate:
            with suppress(MyoloopError):  # the sites can be adjusted without one
                self._microphone = context.sensors.microphone()

    def show(self, chunk: np.ndarray) -> None:
        self._decoder.step(chunk, self._microphone.read() if self._microphone else None)
        command = command_in_words(self._decoder)
        self._context.stage.show(None, command=command, **site_levels(self._decoder))


def command_in_words(decoder: Decoder) -> str:
    if has_modes(decoder) and decoder.must_relax:
        return "The joint has changed. Let go first."
    command = decoder.command
    text = f"The arm hears: {WORDS[main_motion(command)]}"
    if speed := max(map(abs, command.velocity)):
        text += f", at {speed:.0%} of full speed"
    if has_modes(decoder) and len(decoder.modes) > 1:
        text += f". Selected: {JOINTS.get(str(command.mode)) or WORDS[str(command.mode)]}"
    return text


def find_sites(context: AppContext) -> None:
    """Rate the sites round after round until stopped, so that an electrode can be moved between."""
    context.require_enough_channels()
    profile = context.profile
    contractions = (
        profile.contractions[1:] if profile.method == "one_site" else profile.contractions
    )
    prompts = [prompt for prompt in hold_prompts(profile, contractions) if len(prompt.motions) < 2]
    prompter = Prompter(context)
    prompter.panel["warning"] = "Put each electrode on the belly of its muscle, along the fibres."
    for number in count(1):
        prompter.panel["count"] = f"Round {number}. Press Stop when it is good."
        takes = [
            prompter.record(prompt, hold_cues(profile, prompt, _HOLD_S), _REST_S)
            for prompt in prompts
        ]
        prompter.panel["warning"] = ratings = "\n".join(_rate_sites(profile, takes))
        context.stage.update(result=ratings)


def _rate_sites(profile: Profile, takes: list[Recording]) -> list[str]:
    """For each contraction, say on which channel it stands out most, and how far."""
    baseline = np.min([take.emg.min(axis=0) for take in takes], axis=0)
    is_envelope = are_envelopes(takes)
    amplitudes = {}
    for take in takes:
        held = take.emg[round(REACTION_S * take.rate) :]
        amplitude = np.median(held - baseline, axis=0) if is_envelope else held.std(axis=0)
        amplitudes[str(take.labels)] = amplitude
    floor = 0.03 * np.max(list(amplitudes.values())) + 1e-300
    ratings, channels = [], channel_titles(takes[0].channels)
    for label, amplitude in amplitudes.items():
        if label == REST:
            continue
        others = np.max([amplitudes[other] for other in amplitudes if other != label], axis=0)
        contrasts = amplitude / (others + floor)
        channel, contrast = int(contrasts.argmax()), contrasts.max()
        if contrast >= _GOOD_CONTRAST:
            verdict = "Good."
        elif amplitude[channel] < _FAIR_CONTRAST * (amplitudes[REST][channel] + floor):
            verdict = f"Too weak: feel for {profile.muscles_for(label)}, and move it there."
        else:
            grade = "Fair" if contrast >= _FAIR_CONTRAST else "Poor"
            verdict = f"{grade}: move it 1 cm away from the other muscle."
        title = profile.title_of(label)
        ratings.append(f"{title}: channel {channels[channel]}, contrast {contrast:.1f}. {verdict}")
    return ratings
