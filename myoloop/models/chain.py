"""A decoder made of links.

samples -> conditioning -> features -> estimator -> control -> command
                                           ^
                                       adaptation
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from myoloop.errors import MyoloopError
from myoloop.models.adaptation.base import Adaptation
from myoloop.models.base import Decoder, as_recordings
from myoloop.models.control.base import Control
from myoloop.models.estimators.base import Estimator
from myoloop.models.features import Window
from myoloop.models.link import Link, NoSettings, Signal, State
from myoloop.models.quick_lda import QuickLda
from myoloop.recordings.recording import Recording
from myoloop.settings import as_plain, build, merged
from myoloop.signals.features import can_be_stored
from myoloop.vocabulary import Command, Label

_LINKS = ("estimator", "control", "adaptation", "features", "conditioning")


class Links(NamedTuple):
    """The classes of a chain's links. The estimator names the conditioning and features it needs."""

    estimator: type[Estimator]
    control: type[Control]
    adaptation: type[Adaptation] = Adaptation

    def settings_class(self, *more: type) -> Any:
        """One class with the settings of all. Where defaults differ, the first of these wins."""
        estimator = self.estimator
        links = (estimator, self.control, estimator.Features, estimator.Conditioning)
        return merged(self.adaptation.Settings, *more, *(link.Settings for link in links))


class Chain(Decoder):
    """Its links are `conditioning`, `features`, `estimator`, `control` and `adaptation`.

    What a link offers can be asked of the decoder too: `decoder.labels` is `decoder.estimator.labels`.
    """

    name = "chain"
    Settings: Any = NoSettings  # a subclass's own, which join those of its links

    def __init__(self, links: Links, **settings: Any) -> None:
        if not issubclass(links.estimator, links.control.takes):
            raise MyoloopError(
                f"{links.control.__name__} cannot follow the estimator {links.estimator.__name__}. "
                "Choose another control."
            )
        self.links = links
        self._conditioning_class = links.estimator.Conditioning
        self._fewest_samples = links.estimator.Features.fewest_samples
        super().__init__(**settings)

    @property
    def _settings_class(self) -> Any:
        return self.links.settings_class(self.Settings)

    def _set_up(self, settings: Any, signal: Signal) -> None:
        super()._set_up(settings, signal)
        self._join_links()
        if type(self).scheme == Decoder.scheme:  # unless a subclass has said otherwise
            self.scheme = self.control.scheme
        if type(self).protocol == Decoder.protocol:
            self.protocol = self.adaptation.protocol or self.estimator.protocol
        self.audio_rate = self.control.audio_rate

    def _join_links(self) -> None:
        earlier = self._links_in_use() if "adaptation" in vars(self) else []
        self.features: Any = self.links.estimator.Features(self.settings, self.conditioning)
        self.estimator: Any = self._new_estimator()
        self.control: Any = self.links.control(self.settings, self.estimator)
        self.adaptation: Any = self.links.adaptation(self.settings, self.estimator)
        for link, its_earlier in zip(self._links_in_use(), earlier, strict=False):
            link.carry_over(its_earlier)

    def _new_estimator(self) -> Estimator:
        return self.links.estimator(self.settings, self.features)

    def _links_in_use(self) -> list[Link]:
        return [getattr(self, name) for name in _LINKS]

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and "adaptation" in vars(self):
            for link in self._links_in_use():
                if hasattr(link, name):
                    return getattr(link, name)
        raise AttributeError(f"The {self.name} decoder has no attribute '{name}'.")

    def fit_recordings(self, recordings: list[Recording]) -> None:
        if "features" not in self._stated and (other := self.estimator.other_features(recordings)):
            self.settings = replace(self.settings, features=other)
            self._join_links()
        recordings = self.control.takes_to_fit_on(recordings)
        self.estimator.fit(recordings)
        self.control.fit(recordings)
        self.adaptation.fit(recordings)

    def predict_recording(self, recording: Recording) -> np.ndarray:
        filtered = self.conditioning.filtered(recording)
        rows, _ = self.features(filtered)
        outputs = self.estimator.estimate(rows, recording.day)
        return self.control.predictions(self.adaptation.correct_all(outputs, rows, filtered))

    def scored_samples(self, recording: Recording) -> np.ndarray:
        return self.estimator.scored_samples(recording)

    def reset(self) -> None:
        super().reset()
        for link in self._links_in_use():
            link.reset()
        self.command = self.control.first_command()
        self._only_newest = not self._needs_every_window()
        self._quick = (
            QuickLda(self.control) if self._only_newest and QuickLda.suits(self.control) else None
        )

    def _needs_every_window(self) -> bool:
        return any(link.has_memory for link in (self.estimator, self.control, self.adaptation))

    def step_filtered(self, filtered: np.ndarray) -> None:
        if self._quick:
            self.command = self._quick.step(filtered, self.command)
            return
        for window in self.features.push(filtered, self._only_newest):
            self.command = self._command_after(window)

    def _command_after(self, window: Window) -> Command:
        self.adaptation.observe(window)
        outputs = self.adaptation.correct(self.estimator.step(window.row), window)
        return self.control.command(outputs, window, self.command)

    def _hear(self, audio: ArrayLike) -> None:
        self.command = self.control.hear(audio, self.command)

    def select(self, mode: str) -> None:
        """Change mode, in a decoder that has modes."""
        self.command = self.control.with_mode(mode, self.command)

    def adjust(self, **settings: Any) -> None:
        """Change settings that need no new fit, such as `gains`, `thresholds` or `top_speed`."""
        self.settings = build(self._settings_class, vars(self.settings) | settings, "decoder.")
        self._stated = self._stated | settings
        for link in self._links_in_use():
            link.settings = self.settings
        self.reset()

    def adapt(self, recordings: Recording | Iterable[Recording]) -> Self:
        if self.links.adaptation is Adaptation:
            return super().adapt(recordings)
        recordings = as_recordings(recordings)
        for recording in recordings:
            self._check(recording)
        self.adaptation.adapt(recordings)
        return self

    def revert(self) -> None:
        """Undo all adaptation: back to the state just after `fit`."""
        self._require_fitted()
        self.adaptation.revert()

    def attach(self, motions: Sequence[str]) -> None:
        if self.scheme == "switching":
            self.control.attach(motions)
            self.reset()

    def hint(self, motions: Collection[str]) -> None:
        self.adaptation.hint(motions)

    @property
    def wants_context(self) -> bool:
        return self.adaptation.wants_context

    @property
    def motions(self) -> tuple[str, ...]:
        if self.scheme != "switching":
            self._require_fitted()
        return self.control.motions

    @property
    def scored_labels(self) -> list[Label] | None:
        return self.control.scored_labels

    @property
    def loudest_in_use(self) -> np.ndarray:
        return self.loudest * self.estimator.channels_in_use

    @property
    def automatic_choices(self) -> list[str]:
        return (
            super().automatic_choices
            + self.estimator.automatic_choices
            + self.control.automatic_choices
        )

    def saved_state(self) -> State:
        return {key: value for link in self._links_in_use() for key, value in link.state().items()}

    def restore_state(self, state: State) -> None:
        for link in self._links_in_use():
            link.restore(state)

    def _link_names(self) -> dict[str, str | None]:
        """A class that inherits its name is no longer the link of that name."""
        return {role: vars(link).get("name") for role, link in self.links._asdict().items()}

    def _header(self) -> dict[str, Any]:
        names, features = self._link_names(), getattr(self.settings, "features", ())
        outside = [getattr(self.links, role).__name__ for role, name in names.items() if not name]
        outside += [as_plain(feature) for feature in features if not can_be_stored(feature)]
        if outside:
            raise MyoloopError(
                f"A decoder with {outside[0]} cannot be saved, because decoder files hold no code. "
                "Give it an entry point, and use it by that name."
            )
        return super()._header() | {"links": names}


def has_modes(decoder: Decoder | None) -> TypeGuard[Chain]:
    """Whether two contractions drive it, with a mode that says which joint they move."""
    return isinstance(decoder, Chain) and decoder.scheme == "switching"


def has_keywords(decoder: Decoder | None) -> TypeGuard[Chain]:
    return has_modes(decoder) and bool(decoder.audio_rate)
