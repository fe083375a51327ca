"""Tasks in which several things are pinched and moved, one after another.

In version 0 the trunk turns, leans and rises by itself, as a person's would. The prosthesis must
still lower, grip, lift, turn and let go. How far the trunk travels is scored.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import mujoco
import numpy as np

from myoloop.envs import scores
from myoloop.envs.base import ArmEnv
from myoloop.envs.equipment import EquippedSettings
from myoloop.envs.objects import ObjectEnv
from myoloop.envs.own_joints import CHEST
from myoloop.envs.plans import Goal, JointGoals, first_unmet
from myoloop.envs.scene import add_touch_sensor, sensor_places
from myoloop.settings import setting

PHASES = ("reach", "grasp", "lift", "carry", "release")
REACH, GRASP, LIFT, CARRY, RELEASE = range(len(PHASES))
# Palm down, with the wrist flexed so that thumb and finger meet level.
DOWN_DEG = {"elbow_flexion": 90.0, "wrist_rotation": 90.0, "wrist_flexion": 20.0}
HOVER_DEG = 14.0
_TRUNK_JOINTS = {
    "lean": ("SLIDE", (1, 0, 0)),
    "rise": ("SLIDE", (0, 0, 1)),
    "twist": ("HINGE", (0, 0, 1)),
}
_TRUNK_LIMITS = np.array([0.14, 0.1, 1.0])
_TRUNK_SPEED, _TRUNK_GAIN = 0.35, 7.0  # metres a second at the hand; per second
_IN_PLACE_M = 0.004
_CLEAR_M = 0.035  # the hand must be this far up before the trunk takes it far


@dataclass(frozen=True)
class CarriedSettings(EquippedSettings):
    camera: str = setting("bench", "overview, arm, close, bench, side or eyes")


class CarriedPlan:
    """Box and Blocks, and clothespins. It waits while the trunk moves."""

    def __init__(self, env: ArmEnv) -> None:
        needed = env.needed_dofs(env.settings)
        self._parts, pins = env.observation_parts, "wrist_rotation" in needed
        steps = JointGoals(env, DOWN_DEG, needed)
        self._open = steps.goal("open", "hand_aperture", -0.1, 0.25)
        self._close = steps.goal("close", "hand_aperture", -1.08, 0.13 if pins else 0.2)
        self._lower = steps.goal("lower", "elbow_flexion", -4, 4.5)
        self._lift = steps.goal("lift", "elbow_flexion", *((24, 9) if pins else (39, 9)))
        self._hover = steps.goal("hover", "elbow_flexion", 29, 19)
        self._palm_down = [steps.goal("palm down", "wrist_rotation", 0, 3.5)] if pins else []
        self._turn = [steps.goal("turn", "wrist_rotation", -90, 7)] if pins else []
        self._pins, self._missed, self._is_closing = pins, False, False

    def __call__(self, observation: np.ndarray) -> Goal:
        posture = observation[self._parts["posture"]]
        phase, in_place = (observation[self._parts[part]][0] for part in ("phase", "in_place"))
        # A hand that has closed on nothing opens properly before it tries again.
        is_at_thing = bool(phase == GRASP or (phase == REACH and in_place))
        self._missed = is_at_thing and posture[-1] < (0.65 if self._missed else 0.1)
        self._is_closing &= is_at_thing and not self._missed
        order: list[Goal]
        if phase == RELEASE:
            order = [self._open]
        elif phase in (LIFT, CARRY):
            order = [self._close, self._lift, *self._turn]
        elif (
            phase == GRASP
            and not self._missed
            and not any(g.is_off(posture) for g in self._palm_down)
        ):
            order = [self._close]
        elif in_place:
            order = [self._open, *self._palm_down, self._lower]
            # Closing can begin a little above the thing, if the arm will go no lower.
            if self._is_closing or not any(goal.is_off(posture) for goal in order):
                self._is_closing = not any(goal.is_off(posture) for goal in order[1:])
                order = [self._close] if self._is_closing else order
        else:
            is_beyond = not self._pins and observation[self._parts["trunk"]][2] > 0.2
            order = [self._open, self._lift if is_beyond else self._hover]
        return first_unmet(order, posture, order[-1].name)


class CarriedEnv(ObjectEnv):
    """Subclasses name their `things`, place them, and say where a held one must go."""

    Plan = first_plan = CarriedPlan
    fixed_grip = "precision"
    usual_deg = DOWN_DEG
    table_z: float

    @abstractmethod
    def _lay_out(self) -> None: ...

    @abstractmethod
    def _lay_out_varied(self) -> None: ...

    @abstractmethod
    def next_thing(self) -> int: ...

    @abstractmethod
    def grip_point(self, thing: int) -> np.ndarray: ...

    @abstractmethod
    def _deliver(self, thing: int) -> int:
        """Move the trunk for a held thing, and return the phase."""

    @abstractmethod
    def _count(self) -> bool | None:
        """Update `moved` and `drops`. As `follow_step`, it says whether the trial is over."""

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = super().build_scene(arm)
        spec.body("table").pos[2] = self.table_z
        spec.body("legs").pos[2] = -0.035  # under the low table
        for name, (kind, axis) in ({} if self.is_varied else _TRUNK_JOINTS).items():
            joint = getattr(mujoco.mjtJoint, f"mjJNT_{kind}")
            spec.body("trunk").add_joint(name=name, type=joint, axis=axis, armature=5, damping=1200)
            motor = spec.add_actuator(name=name, target=name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
            motor.set_to_position(kp=40_000)
        for thing in self.things:
            add_touch_sensor(spec, thing, "thumb")
            add_touch_sensor(spec, thing, "index")
        return spec

    def start_trial(self) -> None:
        self._touches = np.array(
            [sensor_places(self.model, t, ("thumb", "index")) for t in self.things]
        )
        self.moved, self.drops, self._counted = 0, 0, False
        if self.is_varied:
            self._lay_out_varied()
            self._set_out()
            self._trunk_and_hand: list[np.ndarray] = []
        else:
            self._start_fixed()

    def _start_fixed(self) -> None:
        self._elbow = self.arm.dofs.index("elbow_flexion")
        self._trunk = self.data.ctrl[self.model.actuator("lean").id :][: len(_TRUNK_JOINTS)]
        down = self.arm.posture_of(DOWN_DEG, 0.25)
        self.arm.lowest[self._elbow] = down[self._elbow]  # the forearm comes to rest there
        self.arm.place(down, self.fixed_grip)
        mujoco.mj_kinematics(self.model, self.data)
        self._lowered = self._pinch()
        self._lay_out()
        hovering = DOWN_DEG | {"elbow_flexion": DOWN_DEG["elbow_flexion"] + HOVER_DEG}
        self.arm.place(self.arm.posture_of(hovering, 0.9), self.fixed_grip)
        self.held, self._let_go_s = None, 0.0
        self._trunk_travel = 0.0
        self._in_place = False
        self._phases, self._path = [REACH], [self.arm.posture]

    def _pinch(self) -> np.ndarray:
        return (self.data.site("thumb_tip").xpos + self.data.site("index_tip").xpos) / 2

    def follow_step(self) -> bool | None:
        if self.is_varied:
            self._follow_routine()
            self._trunk_and_hand.append(
                np.append(self.own.angles[:6], self.data.site("grasp").xpos)
            )
            moved, outcome = self.moved, self._count()
            self._counted = self.moved > moved or (self._counted and self._phases[-1] == RELEASE)
            return False if self._mishap() else outcome
        self._feel()
        self._phases.append(self._reach() if self.held is None else self._deliver(self.held))
        self._path.append(self.arm.posture)
        return self._count()

    def _touch(self) -> int | None:
        touched = self.data.sensordata[self._touches].all(axis=1)
        return int(touched.argmax()) if touched.any() else None

    def _reach(self) -> int:
        """Bring the place where the lowered hand will close over the next thing."""
        lean, rise, twist = self._trunk
        turn = twist * self.side[1]
        x, y, z = self._lowered
        here = np.array(
            [
                x * np.cos(turn) - y * np.sin(turn) + lean,
                x * np.sin(turn) + y * np.cos(turn),
                z + rise,
            ]
        )
        wanted = np.append(self.grip_point(self.next_thing())[:2], z)
        height = self._pinch()[2] - z
        self._in_place = bool(np.linalg.norm(wanted - here) < 3 * _IN_PLACE_M)
        if self._in_place and height < 0.005:
            return GRASP
        if self._is_free_to_move(height):
            self._carry(here, wanted)
        return REACH

    def _is_free_to_move(self, height: float) -> bool:
        return height > _CLEAR_M or self._in_place

    def _carry(self, here: np.ndarray, wanted: np.ndarray) -> bool:
        """Move the trunk a step, so that `here` nears `wanted`. True once it is there."""
        way = (wanted - here) * self.side
        distance = float(np.linalg.norm(way))
        step = way * self.dt * min(_TRUNK_GAIN, _TRUNK_SPEED / max(distance, 1e-9))
        twist = step[1] / max(here[0] - self._trunk[0], 0.15)
        change = np.array([step[0] + twist * here[1] * self.side[1], step[2], twist])
        moved = np.clip(self._trunk + change, -_TRUNK_LIMITS, _TRUNK_LIMITS)
        self._trunk_travel += float(np.linalg.norm(step)) * bool(np.any(moved != self._trunk))
        self._trunk[:] = moved
        return distance < _IN_PLACE_M

    def progress_made(self) -> float:
        if self.is_varied:  # a thing is counted before the hand has left it
            is_counted = self._phases[-1] == RELEASE and self._counted
            return (self.moved - is_counted + self._routine_progress()) / len(self.things)
        return (self.moved + self._phases[-1] / len(PHASES)) / len(self.things)

    def observation_layout(self) -> Mapping[str, tuple[int, float, float]]:
        parts = {"phase": (1, 0, len(PHASES) - 1), "in_place": (1, 0, 1), "moved": (1, 0, 1000)}
        if self.is_varied:
            return {part: parts[part] for part in ("phase", "moved")} | {
                "thing": (3, -3, 3),
                **self._routine_layout(),
            }
        return parts | {"thing": (3, -3, 3), "trunk": (3, -1, 1)}

    def observed_values(self) -> list[float]:
        thing = self.grip_point(self.next_thing() if self.held is None else self.held)
        if self.is_varied:
            return [self._phases[-1], self.moved, *thing.tolist(), *self._routine_values()]
        return [
            self._phases[-1],
            self._in_place,
            self.moved,
            *thing.tolist(),
            *self._trunk.tolist(),
        ]

    def _carried_by_trunk(self) -> float:
        rows = np.array(self._trunk_and_hand)
        lean, sway, rise, twist, bow, tilt = np.diff(rows[:, :6], axis=0).T
        turned = np.cross(np.column_stack([tilt, bow, twist]), rows[1:, 6:] * self.side - CHEST)
        return float(np.linalg.norm(np.column_stack([lean, sway, rise]) + turned, axis=1).sum())

    def trial_scores(self, success: bool) -> dict[str, float]:
        if self.is_varied:
            return self._phase_scores(PHASES, success) | {
                "moved": self.moved,
                "drops": self.drops,
                "trunk_travel_m": self._carried_by_trunk(),
            }
        changes = np.flatnonzero(np.diff(self._phases)) + 1
        return {
            **scores.phase_scores(self._path, self._phases, PHASES, self.dt, success),
            "path_efficiency": scores.path_efficiency(self._path, changes) if success else 0.0,
            "overshoots": self.drops,
            "moved": self.moved,
            "trunk_travel_m": self._trunk_travel,
        }
