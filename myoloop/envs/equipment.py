"""What the built-in tasks let a user choose about the prosthesis: its hand and its wrist."""

from dataclasses import dataclass

import mujoco

from myoloop.envs.base import TaskSettings
from myoloop.errors import MyoloopError
from myoloop.settings import setting
from myoloop.vocabulary import GRIPS

CLOSING_S, STRENGTH = 1.0, 5.0  # of the built-in hand, from version 1 on


@dataclass(frozen=True)
class EquippedSettings(TaskSettings):
    # A class is as it was first released. Its name and its -v1 id ask for the newest.
    version: int = setting(0, "1: the newest, which task=NAME means; 0: as in the -v0 ids", 0, 1)
    hand_closing_s: float | None = setting(
        None, "from wide open to shut (null: 1, or 1.6 in version 0)", 0.3, 10
    )
    hand_strength: float | None = setting(
        None, "grip forces, as a multiple of version 0's (null: 5, or 1 in version 0)", 0.5, 6
    )
    grips: bool = setting(False, "give arm2 or arm3 the key and precision grips")
    wrist_flexion: bool = setting(False, "give arm2 or arm3 a powered wrist flexor")


def equip(spec: mujoco.MjSpec, settings: EquippedSettings) -> None:
    is_modern = settings.version > 0 and spec.geom("thumb_pad") is not None  # the built-in hand
    stated = spec.numeric("hand_closing_s")
    if closing_s := settings.hand_closing_s or (CLOSING_S if is_modern and not stated else None):
        (stated or spec.add_numeric(name="hand_closing_s", size=1)).data = [closing_s]
    if (strength := settings.hand_strength or (STRENGTH if is_modern else 1)) != 1:
        _strengthen(spec, strength)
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
    for motor in (own for own in spec.actuators if fingers and own.name in fingers.data.split()):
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
