"""What every task shares: the arm, its actions, the clock, rewards and rendering."""

import copy
import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import gymnasium
import mujoco
import numpy as np

from myoloop.envs import plans, snapshots
from myoloop.envs.arm import Arm
from myoloop.envs.drawing import Drawing
from myoloop.envs.rendering import Camera, Window
from myoloop.envs.scene import mirror
from myoloop.errors import MyoloopError, UnusedSettingWarning, unknown
from myoloop.migrations.renamed import refuse_old_hooks, without_version
from myoloop.settings import build, setting
from myoloop.vocabulary import DOFS, GRIPS, Command, motions_of

CONTROL_HZ = 50
OUT_OF_TIME = "out of time"


@dataclass(frozen=True)
class TaskSettings:
    """What every task can be given, as keywords or under `task.`. A task's `Settings` extends it.

    >>> gym.make("myoloop/Target-Arm2-v1", time_limit_s=5).unwrapped.settings.time_limit_s
    5.0
    """

    dofs: tuple[str, ...] | None = setting(None, "joints that move (null: all); others are locked")
    time_limit_s: float = setting(20.0, "a trial fails after this long", 0.1, 3600)
    side: Literal["right", "left"] = setting("right", "which arm is the prosthesis")
    control: Literal["velocity", "position"] = setting("velocity", "what an action sets")
    reward: Literal["dense", "sparse"] = setting("dense", "reward progress, or success alone")
    camera: str = setting("overview", "overview, arm, close, side or eyes")
    width: int = setting(640, "picture width in pixels", 16, 1920)
    height: int = setting(480, "picture height in pixels", 16, 1440)


class ArmEnv(gymnasium.Env[np.ndarray, np.ndarray], ABC):
    """A task supplies a scene, a start, what a person could see, its end, and a plan.

    `Plan` is called with the task at each trial's start. What it returns gets observations alone.

    `arm` is a built-in arm or an MJCF file, and `settings` are the fields of the task's `Settings`.
    `render_mode` is `human` or `rgb_array`. docs/extending.md shows how to write a task.

    >>> env = gym.make("myoloop/Target-Arm2-v1")
    >>> env.unwrapped.dofs
    ('wrist_rotation', 'hand_aperture')
    """

    metadata: ClassVar[dict[str, Any]] = {  # type: ignore[misc]
        "render_modes": ["human", "rgb_array"],
        "render_fps": CONTROL_HZ,
    }
    dt = 1 / CONTROL_HZ
    Settings: ClassVar[type[TaskSettings]] = TaskSettings
    Plan: ClassVar[Any] = None
    moves_an_arm: ClassVar[bool] = True
    main_score: ClassVar[str] = "time_s"  # that decoders are ranked and compared by
    fixed_grip = ""  # the only grip, in a task that has one
    reset_options: tuple[str, ...] = ()  # those that `start_trial` asks `option` for

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        refuse_old_hooks(cls)

    def __init__(self, arm: str = "arm3", render_mode: str | None = None, **settings: Any) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise unknown("render_mode", render_mode, self.metadata["render_modes"])
        self.render_mode = render_mode
        self.settings: Any = build(self.Settings, without_version(settings, self.Settings), "task.")
        try:
            spec = self.build_scene(arm)
            if self.settings.side == "left":
                mirror(spec)
            self.model = spec.compile()
            self.data = mujoco.MjData(self.model)
            self.arm = self.make_arm()
        except MyoloopError:
            raise
        except (KeyError, ValueError) as error:  # MuJoCo's, for a bad file or a missing name
            cause = " ".join(str(error.args[0]).partition(" Valid names")[0].split())
            if "mass and inertia" in cause:
                cause = f'{cause.rstrip(".")}. Only geoms of class "limb" or "prop" have mass'
            raise MyoloopError(
                f"{type(self).__name__} cannot be built with the arm '{arm}': {cause.rstrip('.')}. "
                "See docs/extending.md for what an arm's file must hold."
            ) from error
        cameras = [self.model.camera(i).name for i in range(self.model.ncam)]
        if self.settings.camera not in cameras:
            raise unknown("camera", self.settings.camera, cameras)

        self.dofs = self._active_dofs(arm)
        self.active = np.isin(self.arm.dofs, self.dofs)
        self.motions = self._motions()
        self._command_columns = [DOFS.index(dof) for dof in self.arm.dofs]
        self.substeps = round(self.dt / self.model.opt.timestep)
        self._last_step = math.ceil(self.settings.time_limit_s * CONTROL_HZ - 1e-9)
        self._view: Camera | Window | None = None
        self._steps = -1  # not reset yet
        self._ending: tuple[bool, bool, dict[str, Any]] | None = None
        self._given_options: dict[str, Any] = {}
        self._home = self.arm.posture

        entries = len(self.arm.dofs) + (len(self.arm.grips) > 1)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (entries,), np.float32)
        self._lay_out_observation()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        self._given_options = dict(options or {})
        _warn_of_options(self._given_options, self.reset_options)
        mujoco.mj_resetData(self.model, self.data)
        self._steps, self._ending = 0, None
        try:
            self.start_trial()
        except MyoloopError:
            self._steps = -1
            raise
        self._home = self.arm.posture
        mujoco.mj_forward(self.model, self.data)
        self._last_progress = self.progress_made()
        return self._observation(), {}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        self.before_physics(action)
        mujoco.mj_step(self.model, self.data, self.substeps)
        return self.after_physics()

    def before_physics(self, action: np.ndarray) -> None:
        if self._steps < 0:
            raise gymnasium.error.ResetNeeded("Call reset() before step().")
        self.last_action = self._checked(action)
        self.arm.drive(*self.drive_for(self.last_action, self.arm), self.dt)
        self._time_before = self.data.time

    def after_physics(self) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        self.arm.measure()
        self._steps += 1

        # When its numbers blow up, MuJoCo puts the scene and its clock back to the start.
        has_diverged = self.data.time < self._time_before
        success = False if has_diverged else self.follow_step()
        if self._ending:  # the scene goes on, but the trial's result stands
            terminated, truncated, info = self._ending
            return self._observation(), 0.0, terminated, truncated, copy.deepcopy(info)
        terminated = success is not None
        truncated = not terminated and self._steps >= self._last_step
        reward = float(bool(success))
        if self.settings.reward == "dense":
            progress = self.progress_made()
            reward += progress - self._last_progress
            self._last_progress = progress
        info = {}
        if terminated or truncated:
            success = bool(success)
            scores = {"success": int(success), "time_s": self._trial_time_s(success)}
            info = {"is_success": success, "scores": scores | self.trial_scores(success)}
            if not success:
                reason = "physics diverged" if has_diverged else self.failure_reason()
                info["failure"] = reason or ("failed" if terminated else OUT_OF_TIME)
            self._ending = terminated, truncated, copy.deepcopy(info)
        return self._observation(), reward, terminated, truncated, info

    def action_for(self, command: Command) -> np.ndarray:
        """A decoder's command as an action of this arm."""
        action = [command.velocity[column] for column in self._command_columns]
        if len(self.arm.grips) > 1:
            action.append(GRIPS.index(command.grip or self.arm.grip) - 1.0)
        return np.array(action)

    def drive_for(self, action: np.ndarray, arm: Arm) -> tuple[np.ndarray, str]:
        """The velocities and grip that an action within its bounds asks of `arm`."""
        joints = len(arm.dofs)
        grip = "power" if len(action) == joints else GRIPS[min(int(1.5 * (action[-1] + 1)), 2)]
        grip = grip if grip in arm.grips else "power"
        velocity = action[:joints]
        if self.settings.control == "position":
            wanted = self._home + velocity * np.where(velocity > 0, 1 - self._home, self._home)
            velocity = np.clip((wanted - arm.setpoint) / (arm.top_speed * self.dt), -1, 1)
        return velocity * self.active, self.fixed_grip or grip

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        if self._view is None:
            view = Window if self.render_mode == "human" else Camera
            self._view = view(self.model, self.data, self.settings)
        return self._view.show(self.drawing())

    def close(self) -> None:
        if self._view is not None:
            self._view.close()
            self._view = None

    def save_state(self) -> snapshots.Snapshot:
        """All of the trial so far, and the random generator. It can be restored any number of times."""
        return snapshots.take(self)

    def restore_state(self, state: snapshots.Snapshot) -> np.ndarray:
        """Go back to a state of this task, or of one made alike. Returns its observation."""
        if not isinstance(state, snapshots.Snapshot) or state.made_for != snapshots.made_for(self):
            raise MyoloopError(
                "restore_state takes what save_state gave, for the same task, arm and settings."
            )
        snapshots.restore(self, state)
        if self._steps < 0:
            raise gymnasium.error.ResetNeeded("This state was saved before reset().")
        return self._observation()

    def __getstate__(self) -> dict[str, Any]:
        return {"packed": snapshots.pack(self), "spec": self.spec}

    def __setstate__(self, state: dict[str, Any]) -> None:
        snapshots.unpack(self, state["packed"])
        self._view, self.spec = None, state["spec"]

    def option(self, name: str, size: int, low: Any = 0.0, high: Any = 1.0) -> np.ndarray | None:
        """One of `reset(options=...)`, checked: `size` numbers within limits, if it was given."""
        if (given := self._given_options.get(name)) is None:
            return None
        values = _as_numbers(given)
        if values.shape != (size,) or not np.all((low <= values) & (values <= high)):
            raise MyoloopError(
                f"options['{name}'] must be {size} numbers from {np.round(low, 2).tolist()} to "
                f"{np.round(high, 2).tolist()}, not {given!r}."
            )
        return values.copy()

    @property
    def required_dofs(self) -> tuple[str, ...]:
        """`needed_dofs` on this arm."""
        return self.needed_dofs(self.settings)

    @property
    def useful_dofs(self) -> tuple[str, ...]:
        """Those that a benchmark lets move, if the user can drive them."""
        return self.dofs if self.settings.dofs else self.required_dofs or self.arm.dofs

    @property
    def kind(self) -> tuple[Any, ...]:
        """Equal for tasks that the same virtual user can do."""
        return type(self).Plan, self.arm.dofs, self.observation_parts, self.settings.control

    def make_arm(self) -> Arm:
        return Arm(self.model, self.data)

    def make_plan(self) -> plans.Plan:
        """A new one, for one trial."""
        plan = type(self).Plan
        if plan is None:
            raise MyoloopError(f"{type(self).__name__} has no Plan, so no virtual user can do it.")
        return plan(self)

    def drawing(self) -> Drawing:
        """What is drawn beside the simulated bodies."""
        return Drawing()

    @classmethod
    def needed_dofs(cls, settings: Any) -> tuple[str, ...]:
        """The joints that a user must be able to move. Empty when any will do."""
        return ()

    @abstractmethod
    def build_scene(self, arm: str) -> mujoco.MjSpec:
        """Start from `load_scene(arm)`."""

    @abstractmethod
    def start_trial(self) -> None:
        """Place the arm and the props, using `self.np_random` alone."""

    @abstractmethod
    def follow_step(self) -> bool | None:
        """Follow one control step. True on success, False on failure, None to go on."""

    def progress_made(self) -> float:
        """Grows by about 1 over a successful trial. Dense reward is its change."""
        return 0.0

    @abstractmethod
    def observation_layout(self) -> Mapping[str, tuple[int, float, float]]:
        """The task's own part of the observation, as name: (size, low, high)."""

    @abstractmethod
    def observed_values(self) -> list[float]:
        """The values of those parts, in order."""

    def trial_scores(self, success: bool) -> dict[str, float]:
        """The task's own, beside `success` and `time_s`."""
        return {}

    def failure_reason(self) -> str:
        """A few words on why the trial has failed. Empty if it is only that time ran out."""
        return ""

    def _motions(self) -> tuple[str, ...]:
        """The motions that a user of this task is calibrated for."""
        return motions_of(self.dofs)

    def _trial_time_s(self, success: bool) -> float:
        return self._steps / CONTROL_HZ if success else self.settings.time_limit_s

    def _active_dofs(self, arm: str) -> tuple[str, ...]:
        chosen = self.arm.dofs if self.settings.dofs is None else self.settings.dofs
        for dof in chosen:
            if dof not in self.arm.dofs:
                raise unknown(f"joint of {arm} in task.dofs", dof, self.arm.dofs)
        lacking = [dof for dof in self.required_dofs if dof not in chosen]
        if absent := [dof for dof in lacking if dof not in self.arm.dofs]:
            raise MyoloopError(
                f"This task needs {', '.join(absent)}, which {arm} lacks. Choose an arm that has "
                "it: arm3 has an elbow, and arm7 every joint."
            )
        if lacking or not chosen:
            raise MyoloopError(
                f"This task needs {', '.join(lacking) or 'a joint'} to move. Add to task.dofs."
            )
        return tuple(dof for dof in self.arm.dofs if dof in chosen)

    def _lay_out_observation(self) -> None:
        parts = {
            "posture": (len(self.arm.dofs), 0, 1),
            "grip": (1, -1, 1),
            **self.observation_layout(),
        }
        sizes, lows, highs = zip(*parts.values(), strict=True)
        self.observation_parts = {
            name: slice(int(end - size), int(end))
            for name, size, end in zip(parts, sizes, np.cumsum(sizes), strict=True)
        }
        self._low, self._high = (
            np.repeat(np.array(bound, np.float32), sizes) for bound in (lows, highs)
        )
        self.observation_space = gymnasium.spaces.Box(self._low, self._high, dtype=np.float32)

    def _observation(self) -> np.ndarray:
        if self.render_mode == "human":
            self.render()
        values = [
            *self.arm.posture.tolist(),
            GRIPS.index(self.arm.grip) - 1,
            *self.observed_values(),
        ]
        if len(values) != len(self._low):
            raise MyoloopError(
                f"{type(self).__name__}.observed_values gives {len(values) - len(self._low):+} "
                "values, against the sizes in its observation_layout."
            )
        return np.minimum(np.maximum(np.array(values, np.float32), self._low), self._high)

    def _checked(self, action: np.ndarray) -> np.ndarray:
        values = _as_numbers(action)
        if values.shape != self.action_space.shape:
            raise MyoloopError(
                f"An action must be numbers of shape {self.action_space.shape}, not {action!r}."
            )
        entries = values.tolist()
        if all(-1 <= entry <= 1 for entry in entries):
            return values.copy()
        if not all(map(math.isfinite, entries)):
            raise MyoloopError(f"An action must be finite, with no NaN or infinity: {values}.")
        return np.minimum(np.maximum(values, -1.0), 1.0)


def _as_numbers(given: Any) -> np.ndarray:
    try:
        return np.asarray(given, float)
    except (TypeError, ValueError):
        return np.empty(0)


def _warn_of_options(options: Mapping[str, Any], known: tuple[str, ...]) -> None:
    if unused := [name for name in options if name not in known]:
        takes = " and ".join(known) or "none, and a trial depends on its seed alone"
        said = f"reset(options=...) has no effect for {unused}: this task takes {takes}."
        warnings.warn(said, UnusedSettingWarning, stacklevel=3)
