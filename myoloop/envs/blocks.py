"""The Box and Blocks test."""

from dataclasses import dataclass

import mujoco
import numpy as np

from myoloop.envs.carried import CARRY, LIFT, RELEASE, CarriedEnv, CarriedSettings
from myoloop.envs.objects import yaw_quat
from myoloop.envs.routines.pinching import BlocksRoutine
from myoloop.settings import setting

_HALF = 0.0125
_PARTITION_Y, _PARTITION_HEIGHT = -0.04, 0.152  # as in assets/blocks.xml, for a right arm
_DROP_Y = 0.05
_BEARINGS_DEG = (-38.0, -31.0, -24.0, -17.0)  # of the blocks, from the trunk's axis
# The ranges of version 1, on a right arm. Each block has a lane, measured from the partition.
_BOX_AT, _BLOCK_M, _BLOCK_KG = (
    ((0.36, -0.07, 0.65), (0.42, 0.0, 0.69)),
    (0.021, 0.03),
    (0.008, 0.025),
)
_LANES_M, _ALONG_LANE_M, _YAW_DEG = (0.085, 0.13, 0.175, 0.22), (-0.035, 0.04), 12


@dataclass(frozen=True)
class BlocksSettings(CarriedSettings):
    time_limit_s: float = setting(60.0, "length of the test", 0.1, 3600)
    required: int = setting(4, "blocks that count as a success", 1, 1000)


class BlocksEnv(CarriedEnv):
    """Move blocks over a partition, one at a time, for a minute.

    Four free blocks are in play, and are put back once all have crossed. The hand pinches.

    Actions: a velocity in [-1, 1] per joint; the entry for the grip is ignored.
    Observations: `posture`, `grip`, `phase`, `moved`, `thing` (the block's place) and those of
        `ObjectEnv`. Version 0 has `in_place` (the hand is over a block) and `trunk` instead.
    Reward: 1 on success. Dense reward adds a quarter per block, in steps.
    Start: the posture, the box's place and height, and the blocks' size, mass and places vary. In
        version 0 the open hand hovers over 25 mm blocks.
    End: at `time_limit_s`; it terminates with success if `required` blocks were moved.
    Arguments: `arm`, `render_mode` and the fields of `BlocksSettings`.
    """

    Settings = BlocksSettings
    routine_class = BlocksRoutine
    main_score = "moved"
    _place_options = ("thing",)
    settings: BlocksSettings
    props, things, table_z = "blocks", ("block0", "block1", "block2", "block3"), 0.664

    @classmethod
    def needed_dofs(cls, settings: BlocksSettings) -> tuple[str, ...]:
        return ("elbow_flexion", "hand_aperture")

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = super().build_scene(arm)
        if self.is_varied:
            spec.body("box").mocap = True
            for name in self.things:  # contacts are sought within the size that was compiled
                spec.body(name).geoms[0].size[:] = _BLOCK_M[1] / 2
        return spec

    def failure_reason(self) -> str:
        return self._mishap() or "too few blocks"

    def _lay_out_varied(self) -> None:
        rng = self.np_random
        x, y, self.table_z = rng.uniform(*_BOX_AT)
        self.box = self.data.mocap_pos[self.model.body("box").mocapid[0]]
        self.box[:2], self.box[2] = self._place_option("thing", (x, y)), self.table_z
        self._table[2], self.partition_top = self.table_z, self.table_z + _PARTITION_HEIGHT
        self.block_m, mass = rng.uniform(*_BLOCK_M), rng.uniform(*_BLOCK_KG)
        for block in map(self.model.body, self.things):
            block.mass, self.model.geom_size[block.geomadr] = mass, self.block_m / 2
        self._lay_out()
        rng.shuffle(self._waiting)

    def _lay_out(self) -> None:
        self._blocks = [self.data.joint(name).qpos for name in self.things]
        self._waiting = list(range(len(self.things)))
        self._lifted: int | None = None
        for index in self._waiting:
            self._put_back(index)

    def _put_back(self, index: int) -> None:
        self.data.joint(self.things[index]).qvel[:] = 0
        if self.is_varied:
            rng = self.np_random
            offset = [rng.uniform(*_ALONG_LANE_M), -_LANES_M[index], self.block_m / 2]
            self._blocks[index][:3] = self.box + offset * self.side
            self._blocks[index][3:] = yaw_quat(np.radians(rng.uniform(-_YAW_DEG, _YAW_DEG)))
            return
        x, y, _ = self._lowered * self.side
        bearing = np.radians(_BEARINGS_DEG[index] + self.np_random.uniform(-0.7, 0.7))
        reach = np.hypot(x, y) + self.np_random.uniform(0, 0.03)
        place = [reach * np.cos(bearing), reach * np.sin(bearing), self.table_z + _HALF]
        self._blocks[index][:3] = place * self.side
        turn = (bearing - np.arctan2(y, x)) * self.side[1]  # square to the hand that takes it
        mujoco.mju_axisAngle2Quat(self._blocks[index][3:], np.array([0, 0, 1.0]), turn)

    def next_thing(self) -> int:
        return self._waiting[0]

    def grip_point(self, thing: int) -> np.ndarray:
        return self._blocks[thing][:3]

    def _is_free_to_move(self, height: float) -> bool:
        beyond = self._pinch()[1] * self.side[1] > _PARTITION_Y - 0.04
        return height > _PARTITION_HEIGHT if beyond else super()._is_free_to_move(height)

    def _deliver(self, thing: int) -> int:
        place, self._in_place = self.grip_point(thing), False
        if place[2] > self.table_z + 0.04:
            self._lifted = thing
        if place[1] * self.side[1] > _PARTITION_Y + 0.05:
            return RELEASE
        if place[2] < self.table_z + _PARTITION_HEIGHT + 2 * _HALF:
            return LIFT
        self._carry(place, np.array([0.42, _DROP_Y * self.side[1], place[2]]))
        return CARRY

    def _is_across(self, thing: int) -> bool:
        partition = self.box[1] * self.side[1] if self.is_varied else _PARTITION_Y
        return bool(self.grip_point(thing)[1] * self.side[1] > partition)

    def _is_out_of_play(self, thing: int) -> bool:
        x, y, z = self.grip_point(thing)
        is_beside = not 0.26 < x < 0.5
        if self.is_varied:  # the hand has no room against the partition
            is_beside = abs(x - self.box[0]) > 0.09 or not 0.06 < abs(y - self.box[1]) < 0.25
            is_beside &= z < self.table_z + self.block_m
        return z < self.table_z - 0.02 or self._is_across(thing) or is_beside

    def _count(self) -> bool | None:
        if (
            self.is_varied
            and self.held is not None
            and self.grip_point(self.held)[2] > self.table_z + 0.04
        ):
            self._lifted = self.held
        if self._lifted is not None and self.held is None:
            if self._is_across(self._lifted) and self._lifted in self._waiting:
                self.moved += 1
                self._waiting.remove(self._lifted)
            else:
                self.drops += 1
            self._lifted = None
        if not self._waiting:  # the last one is still falling, and waits for the next round
            self._waiting = [
                i for i in range(len(self.things)) if self.grip_point(i)[2] < self.table_z + 0.1
            ] or [0]
            for index in self._waiting:
                self._put_back(index)
        for index in self._waiting:
            if self.held is None and self._is_out_of_play(index):
                self._put_back(index)
        return (
            True
            if self._steps == self._last_step and self.moved >= self.settings.required
            else None
        )
