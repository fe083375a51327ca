"""Record where everything was during a trial, and show it again without any physics.

A replay from poses is the same on any processor, and after a task's rules have changed.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, cast

import gymnasium
import mujoco
import numpy as np
from scipy.spatial.transform import Rotation

from myoloop.envs.base import CONTROL_HZ, ArmEnv
from myoloop.envs.drawing import Drawing, Ghost, Shape
from myoloop.errors import unknown

STEPS_PER_FRAME = 2
FRAME_S = STEPS_PER_FRAME / CONTROL_HZ
_UNIT = 1e-4  # of the 16-bit numbers: a tenth of a millimetre, up to 3.2 m


class Poses(NamedTuple):
    """A trial's frames, `FRAME_S` apart. A pose is a place and a quaternion, in the room."""

    names: np.ndarray  # of the bodies
    bodies: np.ndarray  # (frames, bodies, 7), as whole numbers of `_UNIT`
    ghost: np.ndarray  # the same for the ghost arm
    ghost_rgba: np.ndarray  # (frames, 4); 0 where there is no ghost
    geom_bodies: np.ndarray  # for each geom, an index into `names`
    geom_looks: np.ndarray  # (geoms, 10): size, place on its body and colour, which trials vary
    shape_counts: np.ndarray  # (shapes, 3): its frame, its vertices and its faces
    shape_rgba: np.ndarray
    vertices: np.ndarray  # of all shapes, end to end
    faces: np.ndarray

    def of_body(self, name: str) -> np.ndarray:
        """(frames, 7): x, y and z in metres, and a quaternion with its real part first."""
        if name not in self.names:
            raise unknown("body", name, self.names.tolist())
        return self.bodies[:, self.names.tolist().index(name)] * _UNIT

    def as_arrays(self, prefix: str = "poses.") -> dict[str, np.ndarray]:
        return {prefix + name: array for name, array in self._asdict().items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any], prefix: str = "poses.") -> "Poses | None":
        """None if there are none among `arrays`."""
        if prefix + "names" not in arrays:
            return None
        return cls(*(arrays[prefix + name] for name in cls._fields))


class PoseRecorder(gymnasium.Wrapper):
    """Keeps the poses of a task since its last reset."""

    def reset(self, **arguments: Any) -> tuple[Any, dict[str, Any]]:
        start = self.env.reset(**arguments)
        self._task = cast(ArmEnv, self.env.unwrapped)
        model = self._task.model
        self._looks = np.hstack([model.geom_size, model.geom_pos, model.geom_rgba])
        self._steps, self._frames = 0, [_Frame.of(self._task)]
        return start

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        result = self.env.step(action)
        self._steps += 1
        if self._steps % STEPS_PER_FRAME == 0:
            self._frames.append(_Frame.of(self._task))
        return result

    def poses(self) -> Poses:
        frames, model = self._frames, self._task.model
        if self._steps % STEPS_PER_FRAME:  # the last frame shows how it ended
            frames = [*frames, _Frame.of(self._task)]
        shapes = [(index, shape) for index, frame in enumerate(frames) for shape in frame.shapes]
        counts = [(index, len(shape.vertices), len(shape.faces)) for index, shape in shapes]
        nothing = np.empty((0, 3), np.int16)
        return Poses(
            names=np.array(_body_names(model)),
            bodies=np.array([frame.bodies for frame in frames]),
            ghost=np.array([frame.ghost for frame in frames]),
            ghost_rgba=np.array([frame.ghost_rgba for frame in frames], float),
            geom_bodies=model.geom_bodyid.copy(),
            geom_looks=self._looks,
            shape_counts=np.array(counts, int).reshape(-1, 3),
            shape_rgba=np.array([shape.rgba for _, shape in shapes], float).reshape(-1, 4),
            vertices=np.concatenate([nothing, *(shape.vertices for _, shape in shapes)]),
            faces=np.concatenate([nothing, *(shape.faces for _, shape in shapes)]),
        )


def poses_by_playing(env: ArmEnv, seed: int, actions: np.ndarray) -> Poses:
    """Contact is chaotic, so on another processor the trial may go differently."""
    recorder = PoseRecorder(env)
    recorder.reset(seed=seed)
    for action in actions:
        recorder.step(action)
    return recorder.poses()


class Replay:
    """Puts a task's bodies, by name, in stored poses. The task is of no other use afterwards.

    Iterating sets `env.data` to each frame in turn, and gives what is drawn beside the bodies.
    """

    def __init__(self, env: ArmEnv, poses: Poses) -> None:
        self._model, self._data, self._poses = env.model, env.data, poses
        self._ghost = mujoco.MjData(env.model)
        model, stored = env.model, poses.names.tolist()
        names = _body_names(model)
        self._bodies = [body for body, name in enumerate(names) if name in stored]
        self._columns = [stored.index(names[body]) for body in self._bodies]
        for body, column in zip(self._bodies, self._columns, strict=True):
            geoms, looks = model.geom_bodyid == body, poses.geom_looks[poses.geom_bodies == column]
            if geoms.sum() == len(looks):
                size, place, rgba = np.split(looks, [3, 6], axis=1)
                model.geom_size[geoms], model.geom_pos[geoms] = size, place
                model.geom_rgba[geoms] = rgba
        for data in (self._data, self._ghost):
            mujoco.mj_forward(model, data)

    def __len__(self) -> int:
        return len(self._poses.bodies)

    def __iter__(self) -> Iterator[Drawing]:
        poses = self._poses
        for frame, shapes in enumerate(self._shapes_by_frame()):
            self._place(self._data, poses.bodies[frame])
            ghost = None
            if poses.ghost_rgba[frame].any():
                self._place(self._ghost, poses.ghost[frame])
                ghost = Ghost(self._ghost, tuple(poses.ghost_rgba[frame].tolist()))
            yield Drawing(ghost, shapes)

    def _shapes_by_frame(self) -> list[list[Shape]]:
        poses = self._poses
        frames, vertex_counts, face_counts = poses.shape_counts.T
        vertices = np.split(poses.vertices * _UNIT, np.cumsum(vertex_counts))
        faces = np.split(poses.faces, np.cumsum(face_counts))
        shapes: list[list[Shape]] = [[] for _ in poses.bodies]
        for index, frame in enumerate(frames):
            rgba = tuple(poses.shape_rgba[index].tolist())
            shapes[frame].append(Shape("", vertices[index], faces[index], rgba))
        return shapes

    def _place(self, data: mujoco.MjData, stored: np.ndarray) -> None:
        """What `mj_kinematics` would work out, from bodies' poses in place of joints' angles."""
        model, poses = self._model, stored[self._columns] * _UNIT
        data.xpos[self._bodies], data.xquat[self._bodies] = poses[:, :3], poses[:, 3:]
        turns = Rotation.from_quat(data.xquat, scalar_first=True)
        data.xmat[:] = turns.as_matrix().reshape(-1, 9)
        on_body = Rotation.from_quat(model.geom_quat, scalar_first=True)
        data.geom_xmat[:] = (turns[model.geom_bodyid] * on_body).as_matrix().reshape(-1, 9)
        offsets = turns[model.geom_bodyid].apply(model.geom_pos)
        data.geom_xpos[:] = data.xpos[model.geom_bodyid] + offsets
        mujoco.mj_camlight(model, data)


class _Frame(NamedTuple):
    bodies: np.ndarray
    ghost: np.ndarray
    ghost_rgba: tuple[float, ...]
    shapes: list[Shape]

    @classmethod
    def of(cls, task: ArmEnv) -> "_Frame":
        ghost, drawn = task.drawing()
        bodies = _poses_in(task.data)
        shapes = [
            shape._replace(vertices=_packed(shape.vertices), faces=_compact(shape.faces))
            for shape in drawn
        ]
        if ghost is None:
            return cls(bodies, 0 * bodies, (0, 0, 0, 0), shapes)
        return cls(bodies, _poses_in(ghost.data), ghost.rgba, shapes)


def _poses_in(data: mujoco.MjData) -> np.ndarray:
    return _packed(np.hstack([data.xpos, data.xquat]))


def _packed(values: np.ndarray) -> np.ndarray:
    return np.rint(values / _UNIT).clip(-32767, 32767).astype(np.int16)


def _compact(faces: np.ndarray) -> np.ndarray:
    return faces.astype(np.min_scalar_type(faces.max(initial=0)))


def _body_names(model: mujoco.MjModel) -> list[str]:
    return [model.body(body).name or f"body {body}" for body in range(model.nbody)]
