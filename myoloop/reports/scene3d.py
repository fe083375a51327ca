"""A task as `static/view.js` draws it, in the app and in reports. Needs no GL library on this side."""

import base64
import gzip
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

import mujoco
import numpy as np
import trimesh
from trimesh.viewer.notebook import scene_to_html

from myoloop.envs.base import ArmEnv
from myoloop.envs.drawing import ARM_GROUP, SHOWN_GROUPS, Drawing
from myoloop.envs.poses import FRAME_S, Poses, Replay
from myoloop.errors import MyoloopError
from myoloop.reports.meshes import body_meshes
from myoloop.reports.pages import render_page

_THREE = re.compile(
    r"/\*\*\s+\* @license\s+\* Copyright [\d-]+ Three\.js Authors.*?\*/\s*[^\n]+", re.S
)


@cache
def view_script() -> str:
    """three.js, from the viewer that trimesh ships, and then our use of it."""
    if not (three := _THREE.search(scene_to_html(trimesh.Scene(trimesh.creation.box())))):
        raise MyoloopError(f"trimesh {trimesh.__version__} holds no three.js. Install trimesh 5.2.")
    return f"{three[0]};\n{(Path(__file__).parent / 'static/view.js').read_text('utf-8')}"


def scenery_of(env: ArmEnv) -> dict[str, Any]:
    """What stays as it is during a trial. Call it after `reset`, which sets the things' sizes."""
    model = env.model
    meshes = [
        {"body": body, "arm": group == ARM_GROUP, **_mesh(vertices, faces, rgba)}
        for group in SHOWN_GROUPS
        for body, rgba, vertices, faces in body_meshes(model, (group,))
    ]
    camera = model.camera(env.settings.camera)
    across = {
        "from": camera.pos,
        "at": model.body_pos[camera.targetbodyid[0]],
        "fov": 1.1 * camera.fovy[0],
    }
    if not env.moves_an_arm:
        return {"meshes": meshes, "across": across}
    grasp = model.site("grasp")
    hand = {int(grasp.bodyid[0])}
    for body in range(model.nbody):
        hand |= {body} if model.body_parentid[body] in hand else set()
    trunk = mujoco.mj_name2id(model, mujoco.mjtObj.mjOBJ_BODY, "trunk")
    person = {
        "eyes": model.camera("eyes").pos,
        "trunk": max(trunk, 0),
        "hand": sorted(hand),
        "grasp": grasp.pos,
    }
    return {"meshes": meshes, "across": across, "person": person}


def frame_of(env: ArmEnv, drawing: Drawing) -> dict[str, Any]:
    ghost, shapes = drawing
    return {
        "bodies": _poses(env.data),
        "ghost": ghost and {"bodies": _poses(ghost.data), "rgba": ghost.rgba},
        "shapes": [_mesh(*shape[1:]) for shape in shapes],
    }


def as_json(value: Any) -> str:
    return json.dumps(value, default=lambda array: array.tolist(), separators=(",", ":"))


def replay_page(env: ArmEnv, poses: Poses) -> str:
    """A page that plays a trial of this task in 3-D, with everything it needs inside it."""
    frames = [frame_of(env, drawing) for drawing in Replay(env, poses)]
    film = as_json({"scenery": scenery_of(env), "frames": frames, "seconds": FRAME_S})
    packed = base64.b64encode(gzip.compress(film.encode(), 4, mtime=0)).decode()
    return render_page("replay.html", script=view_script(), film=packed)


def _poses(data: mujoco.MjData) -> np.ndarray:
    return np.hstack([data.xpos, data.xquat]).round(4)


def _mesh(vertices: np.ndarray, faces: np.ndarray, rgba: Any) -> dict[str, Any]:
    return {
        "vertices": vertices.round(4).ravel(),
        "faces": faces.ravel(),
        "rgba": list(map(float, rgba)),
    }
