"""Writes one synthetic attempt at each of release 0.1.0's tasks, as its practice app stored them.

It ran once, with that release on the path:  python make_first_attempts.py FOLDER
`ends` has where each body was at the end.
"""

import sys
from pathlib import Path

from myoloop.studies.loop import run_trial

from myoloop.agents.ideal import IdealController
from myoloop.envs import task_class
from myoloop.settings import as_plain
from myoloop.storage import write_archive

SCENES = {
    "target": ("arm7", {}),
    "pour": ("arm3", {"side": "left"}),
    "grasp": ("arm7", {}),
    "blocks": ("arm3", {"time_limit_s": 12}),
    "clothespin": ("arm3", {"side": "left", "pins": 1}),
}

for task, (arm, settings) in SCENES.items():
    env = task_class(task)(arm, **settings)
    trial = run_trial(env, IdealController(env), 3)
    ends = {env.model.body(body).name: env.data.xpos[body] for body in range(env.model.nbody)}
    scene = {"task": task, "arm": arm, "settings": as_plain(env.settings)}
    header = {"seed": trial.seed, "scene": scene, "ends": ends}
    write_archive(Path(sys.argv[1]) / f"{task}.npz", "trial", 1, header, {"actions": trial.actions})
