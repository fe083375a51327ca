"""Write the meshes in myoloop/assets/meshes. Each is a loft through rounded cross-sections.

Run: python scripts/make_meshes.py
"""

from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

FOLDER = Path(__file__).parents[1] / "myoloop" / "assets" / "meshes"
SIDES = 28

# A section is (place along the axis, half-width on each of the two other axes), in millimetres,
# optionally followed by an offset on the first of them.
Sections = list[tuple[float, ...]]
# name: (axis, squareness: 2 is an ellipse, sections)
SMOOTH: dict[str, tuple[str, float, Sections]] = {
    "forearm": ("x", 2.2, [(18, 0, 0), (20, 27, 29), (40, 37, 39), (75, 40, 42), (130, 35, 37),
                           (190, 27, 29), (222, 24, 26), (226, 22, 24), (227, 0, 0)]),
    "palm": ("x", 3.2, [(4, 0, 0), (5, 15, 20), (20, 16, 29), (42, 16, 40), (70, 14, 43),
                        (86, 12, 42), (92, 8, 39), (93, 0, 0)]),
    "socket": ("z", 2, [(-272, 0, 0), (-270, 31, 30), (-245, 37, 36), (-190, 45, 43),
                        (-130, 50, 47), (-108, 52, 49), (-104, 48, 45), (-103, 0, 0)]),
    "upper_arm": ("z", 2.2, [(-272, 0, 0), (-270, 30, 29), (-240, 36, 35), (-190, 42, 40),
                             (-135, 43, 41), (-122, 40, 38), (-121, 0, 0)]),
    "deltoid": ("z", 2.2, [(-107, 0, 0), (-106, 41, 39), (-70, 47, 44), (-10, 52, 47),
                           (25, 42, 38), (44, 20, 18), (48, 0, 0)]),
    "torso": ("z", 2.4, [(520, 0, 0), (522, 112, 160), (600, 108, 156), (720, 98, 142),
                         (850, 110, 150, 5), (970, 114, 160, 8), (1050, 92, 178), (1105, 66, 176, -4),
                         (1140, 52, 92, -8), (1160, 46, 50, -6), (1161, 0, 0, -6)]),
    "head": ("z", 2.1, [(1188, 0, 0, 55), (1194, 24, 24, 50), (1220, 62, 52, 26), (1265, 87, 68, 10),
                        (1320, 94, 75, 4), (1370, 80, 66), (1402, 42, 36), (1410, 0, 0)]),
}  # fmt: skip
# Vessels run up the outside and down the inside: (height, radius).
VESSELS = {
    "bowl": [(0, 0), (0, 62), (6, 72), (25, 90), (48, 102), (50, 101), (49, 98), (26, 86),
             (9, 69), (5, 60), (5, 0)],
}  # fmt: skip


def write(name: str, axis: str, squareness: float, sections: np.ndarray) -> None:
    angle = np.linspace(0, 2 * np.pi, SIDES, endpoint=False)
    u, v = (np.sign(c) * np.abs(c) ** (2 / squareness) for c in (np.cos(angle), np.sin(angle)))
    rings = [
        np.column_stack([a * u + offset, b * v, np.full(SIDES, place)])
        for place, a, b, offset in sections
    ]
    points = np.roll(np.concatenate(rings), 1 if axis == "x" else 0, axis=1) / 1000
    lines = [f"v {x:.4f} {y:.4f} {z:.4f}" for x, y, z in points]
    for ring in range(len(rings) - 1):
        for side in range(SIDES):
            p, q = ring * SIDES + side + 1, ring * SIDES + (side + 1) % SIDES + 1
            if sections[ring, 1] > 1e-6:
                lines.append(f"f {p} {q} {q + SIDES}")
            if sections[ring + 1, 1] > 1e-6:
                lines.append(f"f {p} {q + SIDES} {p + SIDES}")
    (FOLDER / f"{name}.obj").write_text("\n".join(lines) + "\n", encoding="ascii")


def main() -> None:
    for name, (axis, squareness, sections) in SMOOTH.items():
        knots = np.array([(*section, 0)[:4] for section in sections], float)
        curve = PchipInterpolator(np.arange(len(knots)), knots)
        write(name, axis, squareness, curve(np.linspace(0, len(knots) - 1, 2 * len(knots) - 1)))
    for name, outline in VESSELS.items():
        write(name, "z", 2, np.array([(z, r, r, 0) for z, r in outline], float))


if __name__ == "__main__":
    main()
