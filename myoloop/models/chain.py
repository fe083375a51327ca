"""A decoder made of links.

samples -> conditioning -> features -> estimator -> control -> command
                                           ^
                                       adaptation
"""

import copy
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from myoloop.errors import MyoloopError
from myoloop.models.adaptation.base import Adaptation
from myoloop.models.base import Decoder, as_recordings
from myoloop.models.control.base import Control
from myoloop.models.control.classes import ClassControl
from myoloop.models.control.top_speed import FULL_SPEEDS, TopSpeedSettings, slowed, top_speeds_of
from myoloop.models.estimators.base import Estimator
from myoloop.models.features import Window, Windows
from myoloop.models.link import NoSettings, Signal, State, merged_settings
from myoloop.models.quick_lda import QuickLda
from myoloop.recordings.recording import Recording
from myoloop.settings import as_plain, build
from myoloop.signals.features import can_be_stored
from myoloop.vocabulary import Command, Label


class Links(NamedTuple):
    """The classes of a chain's links. The estimator names the conditioning and features it needs."""

    estimator: type[Estimator]
    control: type[Control]
    adaptation: type[Adaptation] = Adaptation

    def settings_class(self, *more: type) -> Any:
        """One class with the settings of all. Where defaults differ, the first of these wins."""
        estimator = self.estimator
        links = (estimator, self.control, estimator.Features, estimator.Conditioning)
        of_links = (link.Settings for link in links)
        return merged_settings(self.adaptation.Settings, *more, *of_links, TopSpeedSettings)

    def check_fit(self) -> None:
        if not issubclass(self.estimator, self.control.takes):
            raise MyoloopError(
                f"The control {link_name(self.control)} cannot follow the estimator "
                f"{link_name(self.estimator)}. docs/decoders.md lists the links that fit together."
            )


def link_name(link: type) -> str:
    return getattr(link, "name", link.__name__)


class _LinkObjects(NamedTuple):
    estimator: Any
    control: Any
    adaptation: Any
    features: Any
    conditioning: Any


def _of_the_estimator(name: str) -> Any:
    """An attribute that can be set on the decoder too."""
    return property(
        lambda decoder: getattr(decoder._chain.estimator, name),
        lambda decoder, value: setattr(decoder._chain.estimator, name, value),
    )


class Chain(Decoder):
    """Its links are `conditioning`, `features`, `estimator`, `control` and `adaptation`.

    What a link offers can be asked of the decoder too: `decoder.labels` is `decoder.estimator.labels`.
    """

    name = "chain"
    Settings: Any = NoSettings  # a subclass's settings, which join those of its links
    _pretrained: Estimator | None = None
    labels, effort, weights, offsets = map(
        _of_the_estimator, ("labels", "effort", "weights", "offsets")
    )

    def __init__(self, links: Links, **settings: Any) -> None:
        if not all(isinstance(link, type) for link in links):
            raise MyoloopError("To choose a link by its name, use myoloop.make_decoder.")
        links.check_fit()
        self._links = links
        self._conditioning_class = links.estimator.Conditioning
        self._fewest_samples = links.estimator.Features.fewest_samples
        super().__init__(**settings)

    @property
    def _settings_class(self) -> Any:
        return self._links.settings_class(self.Settings)

    def _set_up(self, settings: Any, signal: Signal) -> None:
        super()._set_up(settings, signal)
        self._join_links()
        if type(self).scheme == Decoder.scheme:  # unless a subclass has said otherwise
            self.scheme = self._chain.control.scheme
        if type(self).protocol == Decoder.protocol:
            self.protocol = self._chain.adaptation.protocol or self._chain.estimator.protocol
        self.audio_rate = self._chain.control.audio_rate

    def _join_links(self) -> None:
        earlier = vars(self).get("_chain", ())
        features = self._links.estimator.Features(self.settings, self._conditioning)
        estimator = self._new_estimator(features)
        control = self._links.control(self.settings, estimator)
        adaptation = self._links.adaptation(self.settings, estimator)
        self._chain = _LinkObjects(estimator, control, adaptation, features, self._conditioning)
        for link, earlier_link in zip(self._chain, earlier, strict=False):
            link.carry_over(earlier_link)

    def _new_estimator(self, features: Windows) -> Estimator:
        return self._links.estimator(self.settings, features)

    def __getattr__(self, name: str) -> Any:
        """The links are looked up last, so that a subclass may use their names for itself."""
        if not name.startswith("_") and "_chain" in vars(self) and not hasattr(type(self), name):
            if name == "links":
                return self._links
            for owner in (self._chain, *self._chain):
                if hasattr(owner, name):
                    return getattr(owner, name)
        return object.__getattribute__(self, name)  # which raises the true error

    def fit_recordings(self, recordings: list[Recording]) -> None:
        self._choose_features(recordings)
        recordings = self._chain.control.takes_to_fit_on(recordings)
        if self._pretrained is None:
            self._chain.estimator.fit(recordings)
        else:
            self._chain.estimator.refine(self._pretrained, recordings)
        self._fit_later_links(recordings)

    def pretrain_recordings(self, people: list[list[Recording]]) -> None:
        self._pretrained = None
        self._choose_features([take for takes in people for take in takes])
        people = list(map(self._chain.control.takes_to_fit_on, people))
        self._chain.estimator.pretrain(people)
        self._pretrained = copy.deepcopy(self._chain.estimator)  # adaptation may change the other
        self._fit_later_links([take for takes in people for take in takes])

    def _choose_features(self, recordings: list[Recording]) -> None:
        is_stated = "features" in self._stated
        if not is_stated and (features := self._chain.estimator.other_features(recordings)):
            self.settings = replace(self.settings, features=features)
            self._join_links()

    def _fit_later_links(self, recordings: list[Recording]) -> None:
        self._chain.control.fit(recordings)
        self._chain.adaptation.fit(recordings)

    def predict_recording(self, recording: Recording) -> np.ndarray:
        filtered = self._chain.conditioning.filtered(recording)
        rows, _ = self._chain.features(filtered)
        outputs = self._chain.estimator.estimate(rows, recording.day)
        return self._chain.control.predictions(
            self._chain.adaptation.correct_all(outputs, rows, filtered)
        )

    def scored_samples(self, recording: Recording) -> np.ndarray:
        return self._chain.estimator.scored_samples(recording)

    def reset(self) -> None:
        super().reset()
        for link in self._chain:
            link.reset()
        estimator, control, adaptation, _, _ = self._chain
        self.command = control.first_command()
        self._top_speeds = top_speeds_of(self.settings)
        self._only_newest = not any(link.has_memory for link in (estimator, control, adaptation))
        self._quick = QuickLda(control) if self._only_newest and QuickLda.suits(control) else None

    def step_filtered(self, filtered: np.ndarray) -> None:
        if self._quick:
            self._give(self._quick.step(filtered) or self.command)
            return
        for window in self._chain.features.push(filtered, self._only_newest):
            self._give(self._command_after(window))

    def _give(self, command: Command) -> None:
        """A command that a control merely repeats has been slowed already."""
        is_within_limits = command is self.command or self._top_speeds == FULL_SPEEDS
        self.command = command if is_within_limits else slowed(command, self._top_speeds)

    def _command_after(self, window: Window) -> Command:
        estimator, control, adaptation, _, _ = self._chain
        if type(adaptation) is Adaptation:  # which does nothing
            return control.command(estimator.step(window.row), window, self.command)
        if adaptation.learns_in_use and not self._history.has_streamed:
            self._history = self._history._replace(has_streamed=True)
        adaptation.observe(window)
        outputs = adaptation.correct(estimator.step(window.row), window)
        return control.command(outputs, window, self.command)

    def _take_audio(self, audio: ArrayLike) -> None:
        self.command = self._chain.control.command_for_audio(audio, self.command)

    def select(self, mode: str) -> None:
        """Change mode, in a decoder that has modes."""
        self.command = self._chain.control.with_mode(mode, self.command)

    def adjust(self, **settings: Any) -> None:
        """Change settings that need no new fit, such as `gains`, `thresholds` or `top_speed`."""
        self.settings = build(self._settings_class, vars(self.settings) | settings, "decoder.")
        self._stated = self._stated | settings
        for link in self._chain:
            link.settings = self.settings
        self.reset()

    def adapt(self, recordings: Recording | Iterable[Recording]) -> Self:
        if self._links.adaptation is Adaptation:
            return super().adapt(recordings)
        recordings = as_recordings(recordings)
        for recording in recordings:
            self._check(recording)
        self._chain.adaptation.adapt(recordings)
        self._history = self._history.after_adapting(recordings)
        return self

    def revert(self) -> None:
        """Undo all adaptation: back to the state just after `fit`."""
        self._require_fitted()
        self._chain.adaptation.revert()
        self._history = self._history.reverted()

    def forget_use(self) -> None:
        """Drop the windows that adaptation holds from a stream, as saving and loading would."""
        self._chain.adaptation.forget_use()

    def assign_motions(self, motions: Mapping[str, str]) -> None:
        """Let each of these classes drive the motion given for it. No other class is then chosen."""
        self._chain.control.assign_motions(motions)
        self.reset()

    def attach(self, motions: Sequence[str]) -> None:
        if self.scheme == "switching":
            self._chain.control.attach(motions)
            self.reset()

    def hint(self, motions: Collection[str]) -> None:
        self._chain.adaptation.hint(motions)

    @property
    def wants_context(self) -> bool:
        return self._chain.adaptation.wants_context

    @property
    def motions(self) -> tuple[str, ...]:
        if self.scheme != "switching":
            self._require_fitted()
        return self._chain.control.motions

    @property
    def scored_labels(self) -> list[Label] | None:
        return self._chain.control.scored_labels

    @property
    def loudest_in_use(self) -> np.ndarray:
        return self.loudest * self._chain.estimator.channels_in_use

    @property
    def description(self) -> str:
        """Of its fitted links, for a paper's methods."""
        return "; ".join(link.description for link in self._chain if link.description)

    @property
    def automatic_choices(self) -> list[str]:
        estimator, control, *_ = self._chain
        return super().automatic_choices + estimator.automatic_choices + control.automatic_choices

    def saved_state(self) -> State:
        prior = {f"prior_{name}": value for name, value in self._chain.estimator.prior.items()}
        return {key: value for link in self._chain for key, value in link.state().items()} | prior

    def restore_state(self, state: State) -> None:
        keys = (key for key in state if key.startswith("prior_"))
        self._chain.estimator.prior = {key.removeprefix("prior_"): state[key] for key in keys}
        for link in self._chain:
            link.restore(state)
        if self.is_pretrained and not self._chain.estimator.can_be_refined:
            self._history = self._history.as_fitted()
        self._pretrained = copy.deepcopy(self._chain.estimator) if self.is_pretrained else None

    def _link_names(self) -> dict[str, str | None]:
        """A class that inherits its name is no longer the link of that name."""
        return {role: vars(link).get("name") for role, link in self._links._asdict().items()}

    def _header(self) -> dict[str, Any]:
        names = self._link_names()
        features = getattr(self.settings, "features", ())
        outside = [getattr(self._links, role).__name__ for role, name in names.items() if not name]
        outside += [as_plain(feature) for feature in features if not can_be_stored(feature)]
        if outside:
            raise MyoloopError(
                f"A decoder with {outside[0]} cannot be saved, because decoder files hold no code. "
                "Give it an entry point, and use it by that name."
            )
        return super()._header() | {"links": names}


def is_classifier(decoder: Decoder) -> TypeGuard[Chain]:
    """Whether it chooses among classes that may drive any motion: see `assign_motions`."""
    return isinstance(decoder, Chain) and isinstance(decoder._chain.control, ClassControl)


def has_modes(decoder: Decoder | None) -> TypeGuard[Chain]:
    """Whether two contractions drive it, with a mode that says which joint they move."""
    return isinstance(decoder, Chain) and decoder.scheme == "switching"


def has_keywords(decoder: Decoder | None) -> TypeGuard[Chain]:
    return has_modes(decoder) and bool(decoder.audio_rate)
