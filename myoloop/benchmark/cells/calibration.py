"""Calibrate a decoder on a virtual person, and teach the person how that decoder is driven."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from myoloop.agents.ideal import IdealController
from myoloop.agents.switching import CoContractor, Speaker, Switcher
from myoloop.agents.user import TwoSiteUser, VirtualUser
from myoloop.agents.voice import BuiltInVoice, RecordedVoice, Voice
from myoloop.benchmark.cells.controls import RestingBody, shuffle_labels
from myoloop.benchmark.cells.fits import fit_once
from myoloop.benchmark.cells.people import Person, Preparation
from myoloop.benchmark.cells.tuning import best_settings
from myoloop.benchmark.setup.choices import DecoderChoice, TaskChoice
from myoloop.envs.base import ArmEnv
from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.models.chain import Chain, has_keywords, has_modes, is_classifier
from myoloop.models.control.modes import modes_for
from myoloop.models.keywords import EnrolmentWarning
from myoloop.models.outside.torch_module import OutputCountError
from myoloop.notes import Note, Topic
from myoloop.recordings.folds import fewest_repetitions, first_repetitions
from myoloop.recordings.recording import Recording
from myoloop.runtime.hints import has_context
from myoloop.runtime.user import User
from myoloop.settings import as_plain
from myoloop.signals.cepstrum import RATE
from myoloop.vocabulary import motion_named


class Participant(NamedTuple):
    """What `wire` joins. A controller has no decoder."""

    env: ArmEnv
    user: User
    decoder: Decoder | None


def participant(
    person: Person, choice: DecoderChoice, task: TaskChoice, notes: list[Note]
) -> Participant:
    """The task, with the joints that this person can drive, and the person calibrated for it.

    Adds to `notes` whatever the report should say about it.
    """
    arm = person.study.settings.arm
    prepared = person.prepare(task.make(arm), choice.scheme)
    env = task.make(arm, dofs=prepared.dofs)
    if person.study.user_role == "controller" or choice.control == "ideal":
        user = IdealController(env) if choice.control else controller(person, env)
        return Participant(env, user, None)
    decoder = calibrated(person, choice, prepared)
    if choice.control == "no_signal":
        prepared = prepared._replace(body=RestingBody(prepared.body))
    user = virtual_user(person, decoder, prepared, env)
    notes += prepared.notes + choices_of(choice, decoder)
    if decoder.wants_context:
        told = "which motions lead towards the target"
        if not has_context(env):
            told = "nothing in a task that shows no target"
        notes.append(Note(Topic.OTHER, f"{choice.label} is told {told}."))
    return Participant(env, user, decoder)


def choices_of(choice: DecoderChoice, decoder: Decoder) -> list[Note]:
    """What its fit chose. A control only repeats those of the first decoder."""
    if choice.control:
        return []
    notes = [Note(Topic.FIT, f"{choice.label}: {chosen}") for chosen in decoder.automatic_choices]
    if choice.is_fitted and not choice.make().knows_its_takes:
        fact = (
            f"{choice.label} cannot tell what it has learnt from. If that includes takes that it "
            "is tested on here, its scores are too high."
        )
        notes.append(Note(Topic.DATA_IN_USE, fact))
    return notes


def settings_as_fitted(decoder: Decoder) -> dict[str, Any]:
    described = {"description": decoder.description} if isinstance(decoder, Chain) else {}
    return as_plain(decoder.settings) | {"highpass_hz": decoder.highpass_hz} | described


def controller(person: Person, env: ArmEnv) -> User:
    outside = person.study.outside_user
    if outside is None:
        return IdealController(env)
    settings = outside.plugin_settings
    return outside.kind(env, settings) if settings else outside.kind(env)


def calibrated(person: Person, choice: DecoderChoice, prepared: Preparation) -> Decoder:
    """Most decoders learn the task's classes alone, under the names of the motions they drive.

    One that knows its classes from before keeps them, and is then told which motions they drive.
    """
    has_classes = person.others or choice.is_pretrained or choice.has_own_weights
    if person.subject and choice.is_classifier and has_classes:
        with suppress(OutputCountError):  # a module that was made for the task's classes
            decoder = _fitted_once(person, choice, person.subject.train, prepared.notes)
            assert is_classifier(decoder)
            decoder.assign_motions({name: motion for motion, name in prepared.sources.items()})
            return decoder
    takes = calibration_takes(person, choice, prepared)
    if person.repetitions and not person.subject:
        takes = first_repetitions(takes, person.repetitions)
    others = {}
    if _is_to_be_pretrained(person, choice):
        others = {
            name: calibration_takes(person, choice, prepared._replace(body=body))
            for name, body in person.bodies_of_others(prepared.sources).items()
        }
    return _fitted_once(person, choice, takes, prepared.notes, others)


def _fitted_once(
    person: Person,
    choice: DecoderChoice,
    takes: list[Recording],
    notes: list[Note],
    others: Mapping[str, list[Recording]] | None = None,
) -> Decoder:
    chosen = tuned(choice, takes, notes)
    return fit_once(person, chosen, takes, lambda: fitted(person, chosen, takes, others))


def pretrained(person: Person, choice: DecoderChoice) -> DecoderChoice:
    """Across subjects, a classifier learns from the others once for all points of a curve."""
    if person.subject and choice.is_classifier and _is_to_be_pretrained(person, choice):
        with suppress(OutputCountError):  # such a module learns from them for each task
            return choice.starting_from(_fitted_once(person, choice, person.subject.train, []))
    return choice


def _is_to_be_pretrained(person: Person, choice: DecoderChoice) -> bool:
    has_learnt = choice.is_fitted or choice.is_pretrained
    return bool(person.others) and choice.can_be_pretrained and not has_learnt


def calibration_takes(
    person: Person, choice: DecoderChoice, prepared: Preparation
) -> list[Recording]:
    """The holds that all get. A decoder of onsets needs takes of its own, and gets no more time."""
    body, prompts = prepared.body, prepared.prompts
    is_recorded = choice.protocol == "whole" or (choice.protocol == "onsets" and person.subject)
    if person.study.settings.calibration == "own" or is_recorded:
        return body.calibration(prompts, choice.protocol)
    holds = body.calibration(prompts)
    if choice.protocol != "onsets":
        return holds
    onsets, seconds = body.calibration(prompts, "onsets"), sum(take.duration_s for take in holds)
    share = seconds / sum(take.duration_s for take in onsets)
    return first_repetitions(onsets, max(int(share * fewest_repetitions(onsets)), 1))


def tuned(choice: DecoderChoice, takes: list[Recording], notes: list[Note]) -> DecoderChoice:
    """With its settings chosen on `takes` alone."""
    if not choice.tune:
        return choice
    best = best_settings(choice.make, choice.tune, takes)
    said = ", ".join(f"{name}={value}" for name, value in best.items())
    if not choice.control:
        fact = f"{choice.label}: tuning inside the training takes chose {said}."
        notes.append(Note(Topic.FIT, fact))
    return replace(choice, settings=choice.settings | best, tune={})


def fitted(
    person: Person,
    choice: DecoderChoice,
    recordings: list[Recording],
    others: Mapping[str, list[Recording]] | None = None,
) -> Decoder:
    """`others` are the other people's takes, if their classes were renamed as in `recordings`."""
    decoder = tuned(choice, recordings, []).make()
    if choice.is_fitted or choice.is_pretrained:
        decoder.predict(recordings[0].cut(0, 0))  # refuses other channels or another rate
        _refuse_leak(person, choice, decoder)
        if choice.is_fitted or not person.calibrates:
            return decoder
    if person.study.settings.shuffle_labels or choice.control == "shuffled":
        return decoder.fit(shuffle_labels(recordings, person.seed()))
    if person.subject and recordings is person.subject.train:
        others = person.others
    if others and _is_to_be_pretrained(person, choice):
        decoder.pretrain(others)
        if not person.calibrates:
            return decoder
    return decoder.fit(recordings)


def _refuse_leak(person: Person, choice: DecoderChoice, decoder: Decoder) -> None:
    if (subject := person.subject) is None:
        return
    tests = [take for _, test in subject.folds for take in test] or subject.test
    if decoder.was_fitted_on(tests):
        raise MyoloopError(
            f"{choice.label} was fitted on takes that this study tests on, or pretrained or adapted "
            "on them. Use the split that it was fitted with, or name a decoder to fit."
        )
    is_new_person = subject.others or choice.is_pretrained
    if is_new_person and decoder.was_fitted_on(subject.calibration or subject.train):
        raise MyoloopError(
            f"{choice.label} has learnt from {subject.name}, who is to be a new person here. Leave "
            "the people that it learnt from out of data.subjects."
        )


def virtual_user(
    person: Person, decoder: Decoder, prepared: Preparation, env: ArmEnv
) -> VirtualUser:
    """The person, taught how this decoder is driven. Adds to `prepared.notes`."""
    settings, body, outside = person.study.user, prepared.body, person.study.outside_user
    if not has_modes(decoder):
        kind = outside.kind if outside and outside.role == "motor" else VirtualUser
        user = kind(body, env, person.motor, False)
        user.trust(label for label in prepared.prompts if "+" in label)
        return user

    sites = [str(motion_named(site)) for site in decoder.sites]
    if not set(sites) <= set(body.motions):
        raise MyoloopError(f"This user cannot make the contractions {decoder.sites}. Fit it again.")
    switcher: Switcher = CoContractor(settings, sites)
    if has_keywords(decoder):
        switcher = _enrol(person, decoder, modes_for(env.motions), prepared.notes)
    elif person.subject is not None:
        fact = "A co-contraction is the sum of two recorded contractions."
        prepared.notes.append(Note(Topic.APPROXIMATION, fact))
    return TwoSiteUser(body, env, person.motor, sites, switcher)


def _enrol(person: Person, decoder: Chain, modes: tuple[str, ...], notes: list[Note]) -> Speaker:
    settings = person.study.user
    if decoder.audio_rate != RATE:
        raise MyoloopError(f"Virtual users speak at {RATE} Hz. Leave decoder.audio_rate as it is.")
    voice: Voice = BuiltInVoice(person.seed())
    if person.spoken:
        voice = RecordedVoice(person.spoken, modes)
    source = "replayed from recordings" if settings.voice else "synthetic"
    notes.append(Note(Topic.APPROXIMATION, f"Speech is {source}."))
    speaker = Speaker(settings, voice)
    rng = np.random.default_rng(person.seed())
    with warnings.catch_warnings(action="ignore", category=EnrolmentWarning):
        for mode in modes:
            if mode not in decoder.words.takes:
                for take in voice.enrolment(mode):
                    sound = speaker.in_room(np.pad(take, RATE // 5), rng)
                    notes += map(Note.of, decoder.enroll(mode, sound))
    return speaker
