"""Pictures and a live window, through MuJoCo's OpenGL renderer."""

import ctypes.util
import os
import sys
import time
import weakref
from importlib import import_module
from typing import Any

import mujoco
import numpy as np

from myoloop.envs.drawing import ARM_GROUP, Drawing, Shape
from myoloop.errors import MyoloopError

_MAX_GEOMS = 2000


class Camera:
    """Renders off screen."""

    def __init__(self, model: mujoco.MjModel, data: mujoco.MjData, settings: Any) -> None:
        self._model, self._data = model, data
        self._viewport = mujoco.MjrRect(0, 0, settings.width, settings.height)
        model.vis.global_.offwidth, model.vis.global_.offheight = settings.width, settings.height
        self._gl = _offscreen_context(settings.width, settings.height)
        self._context = mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_100)
        # Also at exit, while the GL modules still exist.
        self.close = weakref.finalize(self, _free, self._gl, self._context)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        self._scene = mujoco.MjvScene(model, _MAX_GEOMS)
        self.camera = mujoco.MjvCamera()
        self.camera.type = mujoco.mjtCamera.mjCAMERA_FIXED
        self.camera.fixedcamid = model.camera(settings.camera).id

    def show(self, drawing: Drawing) -> np.ndarray:
        self._gl.make_current()
        everything = mujoco.mjtCatBit.mjCAT_ALL
        mujoco.mjv_updateScene(
            self._model, self._data, mujoco.MjvOption(), None, self.camera, everything, self._scene
        )
        _add_drawing(self._model, self._scene, drawing)
        mujoco.mjr_render(self._viewport, self._scene, self._context)
        pixels = np.empty((self._viewport.height, self._viewport.width, 3), np.uint8)
        mujoco.mjr_readPixels(pixels, None, self._viewport, self._context)
        return pixels[::-1].copy()


def _free(gl: Any, context: mujoco.MjrContext) -> None:
    gl.make_current()
    context.free()
    gl.free()


class Window:
    """Shows the simulation in MuJoCo's viewer, no faster than real time."""

    def __init__(self, model: mujoco.MjModel, data: mujoco.MjData, settings: Any) -> None:
        if not _has_screen():
            raise MyoloopError("render_mode='human' needs a screen. Use 'rgb_array' without one.")
        self._model, self._data = model, data
        try:
            self._viewer = import_module("mujoco.viewer").launch_passive(
                model, data, show_left_ui=False, show_right_ui=False
            )
        except RuntimeError as error:
            if "mjpython" not in str(error):
                raise
            raise MyoloopError(
                "On macOS a window needs MuJoCo's own launcher. Start the same command with "
                "`mjpython -m myoloop` in place of `myoloop`, or a script with `mjpython`."
            ) from error
        self._shown = (time.perf_counter(), data.time)

    def show(self, drawing: Drawing) -> None:
        wall_s, simulated_s = self._shown
        time.sleep(max(0.0, wall_s + self._data.time - simulated_s - time.perf_counter()))
        self._shown = (time.perf_counter(), self._data.time)
        if self._viewer.is_running():
            with self._viewer.lock():
                self._viewer.user_scn.ngeom = 0
                _add_drawing(self._model, self._viewer.user_scn, drawing)
            self._viewer.sync()

    def close(self) -> None:
        self._viewer.close()
        # The viewer's thread must let go of GLFW before the interpreter exits.
        deadline = time.perf_counter() + 5
        while self._viewer.m is not None and time.perf_counter() < deadline:
            time.sleep(0.02)


def _has_screen() -> bool:
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def _offscreen_context(width: int, height: int) -> Any:
    try:
        if os.environ.get("MUJOCO_GL") or _has_screen():
            context = mujoco.GLContext(width, height)
        else:
            backend = "osmesa" if ctypes.util.find_library("OSMesa") else "egl"
            context = import_module(f"mujoco.{backend}").GLContext(width, height)
        context.make_current()
    except Exception as error:  # each GL back end fails in a way of its own
        raise MyoloopError(
            f"Rendering needs an OpenGL library ({error}). "
            "On Debian or Ubuntu: apt install libosmesa6."
        ) from error
    return context


def _add_drawing(model: mujoco.MjModel, scene: mujoco.MjvScene, drawing: Drawing) -> None:
    if drawing.ghost is not None:
        first = scene.ngeom
        arm_only = mujoco.MjvOption()
        arm_only.geomgroup = np.arange(len(arm_only.geomgroup)) == ARM_GROUP
        arm_only.sitegroup = np.zeros_like(arm_only.sitegroup)
        moving = mujoco.mjtCatBit.mjCAT_DYNAMIC
        mujoco.mjv_addGeoms(model, drawing.ghost.data, arm_only, mujoco.MjvPerturb(), moving, scene)
        for geom in scene.geoms[first : scene.ngeom]:
            geom.rgba, geom.matid, geom.transparent = drawing.ghost.rgba, -1, 1
            geom.category = mujoco.mjtCatBit.mjCAT_DECOR  # casts no shadow
    for shape in drawing.shapes:
        _add_triangles(scene, shape)


def _add_triangles(scene: mujoco.MjvScene, shape: Shape) -> None:
    corners = shape.vertices[shape.faces]
    edges = corners[:, 1:] - corners[:, :1]
    normals = np.cross(edges[:, 0], edges[:, 1])
    rgba, unit = np.array(shape.rgba, np.float32), np.ones(3)
    for corner, (first, second), normal in zip(corners[:, 0], edges, normals, strict=True):
        area = np.linalg.norm(normal)
        if area > 1e-12:
            geom = scene.geoms[scene.ngeom]
            frame = np.column_stack([first, second, normal / area]).ravel()
            mujoco.mjv_initGeom(geom, mujoco.mjtGeom.mjGEOM_TRIANGLE, unit, corner, frame, rgba)
            geom.category = mujoco.mjtCatBit.mjCAT_DECOR
            geom.transparent = int(rgba[3] < 1)
            scene.ngeom += 1
