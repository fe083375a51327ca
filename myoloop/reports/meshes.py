"""A MuJoCo model as triangles, for browsers to draw."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import mujoco
import numpy as np
import trimesh


def body_meshes(
    model: mujoco.MjModel, groups: tuple[int, ...]
) -> Iterator[tuple[int, tuple[float, ...], np.ndarray, np.ndarray]]:
    """(body, colour, vertices in the body's frame, faces) for each colour on each body."""
    parts = defaultdict(list)
    for geom in np.flatnonzero(np.isin(model.geom_group, groups)).tolist():
        material = model.geom_matid[geom]
        rgba = model.mat_rgba[material] if material >= 0 else model.geom_rgba[geom]
        parts[int(model.geom_bodyid[geom]), tuple(rgba.tolist())].append(_mesh_of(model, geom))
    for (body, rgba), meshes in parts.items():
        merged: Any = trimesh.util.concatenate(meshes)
        yield body, rgba, np.asarray(merged.vertices), np.asarray(merged.faces)


def _mesh_of(model: mujoco.MjModel, geom: int) -> trimesh.Trimesh:
    """A geom as triangles in its body's frame."""
    kind = mujoco.mjtGeom(model.geom_type[geom])
    if kind == mujoco.mjtGeom.mjGEOM_MESH:
        stored = model.mesh(model.geom_dataid[geom])
        vertices = model.mesh_vert[stored.vertadr[0] :][: stored.vertnum[0]]
        mesh = trimesh.Trimesh(vertices, model.mesh_face[stored.faceadr[0] :][: stored.facenum[0]])
    else:
        mesh = _primitive(kind, tuple(model.geom_size[geom].tolist()))
    rotation = np.empty(9)
    mujoco.mju_quat2Mat(rotation, model.geom_quat[geom])
    placed = mesh.vertices @ rotation.reshape(3, 3).T + model.geom_pos[geom]
    return trimesh.Trimesh(placed, mesh.faces.copy(), process=False)


@lru_cache(512)  # the app draws the same arm for every attempt
def _primitive(kind: mujoco.mjtGeom, size: tuple[float, ...]) -> trimesh.Trimesh:
    match kind:
        case mujoco.mjtGeom.mjGEOM_SPHERE:
            return trimesh.creation.icosphere(2, size[0])
        case mujoco.mjtGeom.mjGEOM_ELLIPSOID:
            return trimesh.creation.icosphere(3 if max(size) > 0.06 else 2).apply_scale(size)
        case mujoco.mjtGeom.mjGEOM_CAPSULE:
            return trimesh.creation.capsule(2 * size[1], size[0], count=[10, 8])
        case mujoco.mjtGeom.mjGEOM_CYLINDER:
            return trimesh.creation.cylinder(size[0], 2 * size[1], sections=20).smooth_shaded
        case mujoco.mjtGeom.mjGEOM_PLANE:
            return trimesh.creation.cylinder(1.4, 0.002, sections=48).smooth_shaded
    box = trimesh.creation.box(2 * np.array(size))
    box.unmerge_vertices()  # flat faces need vertices of their own
    return box
