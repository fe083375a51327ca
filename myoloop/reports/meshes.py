"""A MuJoCo model as triangles, for browsers to draw."""

from collections import defaultdict
from collections.abc import Iterator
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
    size, kinds = model.geom_size[geom], mujoco.mjtGeom
    match kinds(model.geom_type[geom]):
        case kinds.mjGEOM_MESH:
            own = model.mesh(model.geom_dataid[geom])
            vertices = model.mesh_vert[own.vertadr[0] :][: own.vertnum[0]]
            mesh = trimesh.Trimesh(vertices, model.mesh_face[own.faceadr[0] :][: own.facenum[0]])
        case kinds.mjGEOM_SPHERE:
            mesh = trimesh.creation.icosphere(2, size[0])
        case kinds.mjGEOM_ELLIPSOID:
            mesh = trimesh.creation.icosphere(3 if size.max() > 0.06 else 2).apply_scale(size)
        case kinds.mjGEOM_CAPSULE:
            mesh = trimesh.creation.capsule(2 * size[1], size[0], count=[10, 8])
        case kinds.mjGEOM_CYLINDER:
            mesh = trimesh.creation.cylinder(size[0], 2 * size[1], sections=20).smooth_shaded
        case kinds.mjGEOM_PLANE:
            mesh = trimesh.creation.cylinder(1.4, 0.002, sections=48).smooth_shaded
        case _:
            mesh = trimesh.creation.box(2 * size)
            mesh.unmerge_vertices()  # flat faces need vertices of their own
    rotation = np.empty(9)
    mujoco.mju_quat2Mat(rotation, model.geom_quat[geom])
    placed = mesh.vertices @ rotation.reshape(3, 3).T + model.geom_pos[geom]
    return trimesh.Trimesh(placed, mesh.faces, process=False)
