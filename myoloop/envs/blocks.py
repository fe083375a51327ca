"""The Box and Blocks test."""

from dataclasses import dataclass

import mujoco
import numpy as np

from myoloop.envs.carried import CarriedEnv, CarriedSettings
from myoloop.envs.objects import yaw_quat
from myoloop.envs.routines.pinching import BlocksRoutine
from myoloop.settings import setting

_PARTITION_HEIGHT = 0.152  # as in assets/blocks.xml
# The ends of what each trial draws, for a right arm. Each block has a lane, so far from the partition.
_BOX_AT = (0.36, -0.07, 0.65), (0.42, 0.0, 0.69)
_BLOCK_M, _BLOCK_KG = (0.021, 0.03), (0.008, 0.025)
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
        `ObjectEnv`.
    Reward: 1 on success. Dense reward adds a quarter per block, in steps.
    Start: the posture, the box's place and height, and the blocks' size, mass and places vary.
    End: at `time_limit_s`; it terminates with success if `required` blocks were moved.
    Arguments: `arm`, `render_mode` and the fields of `BlocksSettings`.
    """

    Settings = BlocksSettings
    routine_class = BlocksRoutine
    main_score = "moved"
    reset_options = ("start", "thing")
    settings: BlocksSettings
    props, things, table_z = "blocks", ("block0", "block1", "block2", "block3"), 0.664

    @classmethod
    def needed_dofs(cls, settings: BlocksSettings) -> tuple[str, ...]:
        return ("elbow_flexion", "hand_aperture")

    def build_scene(self, arm: str) -> mujoco.MjSpec:
        spec = super().build_scene(arm)
        spec.body("box").mocap = True
        for name in self.things:  # MuJoCo fixes collision bounds when it compiles
            spec.body(name).geoms[0].size[:] = _BLOCK_M[1] / 2
        return spec

    def failure_reason(self) -> str:
        return self._mishap() or "too few blocks"

    def _lay_out(self) -> None:
        x, y, self.table_z = self.vary(*_BOX_AT)
        self.box = self.data.mocap_pos[self.model.body("box").mocapid[0]]
        self.box[:2], self.box[2] = self._place_option("thing", (x, y)), self.table_z
        self._table[2], self.partition_top = self.table_z, self.table_z + _PARTITION_HEIGHT
        self.block_m, mass = self.vary(*_BLOCK_M), self.vary(*_BLOCK_KG)
        for block in map(self.model.body, self.things):
            block.mass, self.model.geom_size[block.geomadr] = mass, self.block_m / 2
        self._blocks = [self.data.joint(name).qpos for name in self.things]
        self._waiting = list(range(len(self.things)))
        self._lifted: int | None = None
        for index in self._waiting:
            self._put_back(index)
        self.np_random.shuffle(self._waiting)

    def _put_back(self, index: int) -> None:
        self.data.joint(self.things[index]).qvel[:] = 0
        offset = [self.vary(*_ALONG_LANE_M), -_LANES_M[index], self.block_m / 2]
        self._blocks[index][:3] = self.box + offset * self.side
        self._blocks[index][3:] = yaw_quat(np.radians(self.vary(-_YAW_DEG, _YAW_DEG)))

    def next_thing(self) -> int:
        return self._waiting[0]

    def grip_point(self, thing: int) -> np.ndarray:
        return self._blocks[thing][:3]

    def _is_across(self, thing: int) -> bool:
        return bool((self.grip_point(thing)[1] - self.box[1]) * self.side[1] > 0)

    def _is_out_of_play(self, thing: int) -> bool:
        """It has fallen, has crossed without being lifted, or lies where the hand has no room."""
        x, y, z = self.grip_point(thing)
        # In metres from the middle of the box: clear of its walls, and of the partition.
        has_room = abs(x - self.box[0]) <= 0.09 and 0.06 < abs(y - self.box[1]) < 0.25
        is_down = z < self.table_z + self.block_m
        return z < self.table_z - 0.02 or self._is_across(thing) or (is_down and not has_room)

    def _count(self) -> bool | None:
        """Count a block that has crossed, put back those out of play, and judge the test at its end."""
        if self.held is not None and self.grip_point(self.held)[2] > self.table_z + 0.04:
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
            ] or [0]  # the routine needs a block to go for
            for index in self._waiting:
                self._put_back(index)
        for index in self._waiting:
            if self.held is None and self._is_out_of_play(index):
                self._put_back(index)
        is_over = self._steps == self._last_step
        return True if is_over and self.moved >= self.settings.required else None
