"""What the built-in tasks let a user choose about the prosthesis: its hand and its wrist."""

from dataclasses import dataclass

import mujoco

from myoloop.envs.base import TaskSettings
from myoloop.errors import MyoloopError
from myoloop.settings import setting
from myoloop.vocabulary import GRIPS

CLOSING_S, STRENGTH = 1.0, 5.0  # of the built-in hand


@dataclass(frozen=True)
class EquippedSettings(TaskSettings):
    hand_closing_s: float | None = setting(
        None, "from wide open to shut (null: 1, or what your arm's file says)", 0.3, 10
    )
    hand_strength: float | None = setting(
        None, "multiplies the finger motors' stiffness (null: 5, or 1 for your own hand)", 0.5, 6
    )
    grips: bool = setting(False, "give arm2 or arm3 the key and precision grips")
    wrist_flexion: bool = setting(False, "give arm2 or arm3 a powered wrist flexor")


def equip(spec: mujoco.MjSpec, settings: EquippedSettings) -> None:
    is_built_in = spec.geom("thumb_pad") is not None
    in_file = spec.numeric("hand_closing_s")
    closing_s = settings.hand_closing_s
    if closing_s is None and is_built_in and not in_file:
        closing_s = CLOSING_S
    if closing_s is not None:
        (in_file or spec.add_numeric(name="hand_closing_s", size=1)).data = [closing_s]
    _strengthen(spec, settings.hand_strength or (STRENGTH if is_built_in else 1))
    if settings.grips:
        add_grips(spec)
    if settings.wrist_flexion and spec.joint("wrist_flexion") is None:
        _add_wrist_flexor(spec)


def add_grips(spec: mujoco.MjSpec) -> None:
    if spec.text("grips") is None:
        if not all(spec.numeric(f"{grip}_closed") for grip in GRIPS):
            raise MyoloopError("This arm's hand has no key and precision grips. Use arm=arm7.")
        spec.add_text(name="grips", data=" ".join(GRIPS))


def _strengthen(spec: mujoco.MjSpec, times: float) -> None:
    fingers = spec.text("hand_joints")
    for motor in spec.actuators:
        if fingers and motor.name in fingers.data.split():
            motor.gainprm[0] *= times
            motor.biasprm[1:3] *= times
            motor.forcerange *= max(times / STRENGTH, 1)  # its stall torque bounds the power grip


def _add_wrist_flexor(spec: mujoco.MjSpec) -> None:
    if (hand := spec.body("hand")) is None:
        raise MyoloopError("task.wrist_flexion needs an arm with a body named hand.")
    kind, name = spec.find_default("wrist"), "wrist_flexion"
    hand.alt.euler[2] = 0
    hand.add_joint(kind, name=name, axis=[0, 0, 1], range=[-60, 60])
    spec.add_actuator(kind, name=name, target=name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
