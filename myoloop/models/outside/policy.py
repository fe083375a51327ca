"""A policy that was trained in a Decoding environment, as a decoder."""

import io
import json
import re
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError, optional_module
from myoloop.models.base import Decoder
from myoloop.models.conditioning import DecoderSettings
from myoloop.models.features import Features, WindowSettings
from myoloop.models.link import Signal
from myoloop.recordings.recording import Recording
from myoloop.settings import setting
from myoloop.signals.features import FeatureSet
from myoloop.vocabulary import DOFS, GRIPS, MOTIONS, Command, check_joints

LIMIT = 10.0  # of an observation, in standard deviations
_DOFS_BY_ACTIONS = {2: (DOFS[3], DOFS[6]), 3: (DOFS[2], DOFS[3], DOFS[6]), 8: DOFS}
_SB3_CLASSES = {
    "common.policies": "ActorCriticPolicy",
    "sac.policies": "SACPolicy",
    "td3.policies": "TD3Policy",
}


@dataclass(frozen=True)
class PolicySettings(WindowSettings, DecoderSettings):
    step_ms: float = setting(20.0, "time between decisions", 0.1, 10_000)
    features: tuple[Any, ...] = setting(
        ("LOGMAV", "LOGWL"), "features or groups of them", envelope=("LOGMAV", "SLOPE")
    )
    dofs: tuple[str, ...] | None = setting(None, "the joints of its action (null: the task's)")


class Policy(Decoder):
    """`act` turns an observation into an action. Fitting learns only how to standardise features.

    It may also be a model with `predict`, as Stable-Baselines3's are.
    `settings` are the filters, windows and features of `lda`, and `dofs`, the joints of its action.

    >>> closing = myoloop.Policy(lambda observation: [0.0, -1.0]).fit(takes)
    >>> closing.step(takes[0].emg).velocity[-1]
    -1.0
    """

    name = "policy"
    Settings = PolicySettings

    def __init__(self, act: Any = None, **settings: Any) -> None:
        super().__init__(**settings)
        self._act = _Model(act) if hasattr(act, "predict") else act
        self._dofs: tuple[str, ...] = ()
        check_joints(self.settings.dofs or (), "decoder.dofs")

    @property
    def motions(self) -> tuple[str, ...]:
        dofs = self._dofs or self.settings.dofs or DOFS
        return tuple(name for name, motion in MOTIONS.items() if motion.dof in dofs)

    def _set_up(self, settings: Any, signal: Signal) -> None:
        super()._set_up(settings, signal)
        self.features = Features(settings, self._conditioning)

    def reset(self) -> None:
        super().reset()
        self.features.reset()

    def scored_samples(self, recording: Recording) -> np.ndarray:
        return self.features.centres(recording)

    def fit_recordings(self, recordings: list[Recording]) -> None:
        window = self.features.window
        apart = FeatureSet(self.settings.features, window, window, self.rate)
        signals = map(self._conditioning.filtered, recordings)
        rows = np.vstack([apart(signal)[0] for signal in signals])
        self._centre, self._spread = rows.mean(axis=0), np.maximum(rows.std(axis=0), 1e-9)
        self.observation = np.zeros(len(self._centre), np.float32)
        try:
            self._actions = len(self._act(self.observation)) if self._act else 0
        except (ValueError, RuntimeError, TypeError) as error:
            raise MyoloopError(
                f"The policy cannot take the {len(self._centre)} features of these {self.channels} "
                f"channels ({str(error).rstrip('.')}). Train it in a Decoding environment with the "
                "same channels: a decoder does not see the scene."
            ) from error

    def attach_joints(self, joints: Sequence[str], has_grips: bool) -> None:
        stated = self.settings.dofs
        self._dofs = stated or tuple(joints)
        grip_entries = self._actions - len(self._dofs)
        if grip_entries not in ((0, 1) if stated else (int(has_grips),)):
            raise MyoloopError(
                f"The policy gives {self._actions} numbers, for the joints {', '.join(self._dofs)}"
                f"{' and a grip' if has_grips else ''}. Use the arm and task that it was "
                "trained on, or name its joints with dofs=[...]."
            )

    def predict_recording(self, recording: Recording) -> np.ndarray:
        rows = self.features(self._conditioning.filtered(recording))[0]
        return np.array([self._act(self._standardised(row)) for row in rows])

    def step_filtered(self, filtered: np.ndarray) -> None:
        for window in self.features.push(filtered):
            self.observation = self._standardised(window.row)
            if self._act is not None:
                self.command = self._command()

    def _command(self) -> Command:
        if not self._dofs:
            joints = _DOFS_BY_ACTIONS.get(self._actions, DOFS)
            self.attach_joints(joints, has_grips=joints == DOFS)
        action = np.clip(self._act(self.observation), -1.0, 1.0).tolist()
        if np.isnan(action).any():
            raise MyoloopError("The policy returned NaN.")
        speeds = dict(zip(self._dofs, action, strict=False))
        grip = GRIPS[min(int(1.5 * (action[-1] + 1)), 2)] if len(action) > len(speeds) else None
        return Command(tuple(speeds.get(dof, 0.0) for dof in DOFS), grip)

    def _standardised(self, row: np.ndarray) -> np.ndarray:
        return ((row - self._centre) / self._spread).clip(-LIMIT, LIMIT).astype(np.float32)


class _Model:
    """Keeps the network and the scaling of its input, and leaves the environments behind."""

    def __init__(self, model: Any) -> None:
        self._network = getattr(model, "policy", model)
        self._scaling = None
        wrapper = getattr(model, "get_vec_normalize_env", lambda: None)()
        if wrapper is not None and wrapper.norm_obs:
            spread = np.sqrt(wrapper.obs_rms.var + wrapper.epsilon)
            self._scaling = wrapper.obs_rms.mean.copy(), spread, wrapper.clip_obs

    def __call__(self, observation: np.ndarray) -> np.ndarray:
        if self._scaling:
            centre, spread, limit = self._scaling
            observation = ((observation - centre) / spread).clip(-limit, limit)
        return self._network.predict(observation, deterministic=True)[0]


def is_policy(model: Any) -> bool:
    is_object = not isinstance(model, type)
    return is_object and hasattr(model, "predict") and hasattr(model, "action_space")


def is_policy_file(content: bytes) -> bool:
    try:
        return "policy.pth" in zipfile.ZipFile(io.BytesIO(content)).namelist()
    except zipfile.BadZipFile:
        return False


def read_policy(content: bytes) -> Any:
    """The network in a file of Stable-Baselines3's. Its own loader would run the file's pickles."""
    optional_module("stable_baselines3", "rl")
    import torch  # slow to import
    from gymnasium.spaces import Box

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        about = json.loads(archive.read("data"))
        family = about["policy_class"]["__module__"].removeprefix("stable_baselines3.")
        class_name = _SB3_CLASSES[family]  # before any import, which a file must not choose
        kind = getattr(import_module(f"stable_baselines3.{family}"), class_name)
        options = {
            k: v for k, v in about["policy_kwargs"].items() if not k.startswith((":", "optimizer"))
        }
        if name := options.get("activation_fn"):
            options["activation_fn"] = getattr(torch.nn, re.findall(r"\w+", name)[-1])
        if family == "common.policies":
            options["use_sde"] = about["use_sde"]
        seen, acts = (about[f"{space}_space"]["_shape"] for space in ("observation", "action"))
        network = kind(Box(-LIMIT, LIMIT, seen), Box(-1, 1, acts), lambda _: 0.0, **options)
        weights = io.BytesIO(archive.read("policy.pth"))
        network.load_state_dict(torch.load(weights, "cpu", weights_only=True))
    except Exception as error:  # torch and the policy's class fail in ways of their own
        raise MyoloopError(
            f"This saved policy cannot be read ({type(error).__name__}: {error}). Files may hold "
            "the MlpPolicy of PPO, A2C, SAC, TD3 or DDPG. Give any other to myoloop.bench as an object."
        ) from error
    return network
