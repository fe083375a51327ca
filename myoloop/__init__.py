"""A virtual prosthesis lab: EMG decoders in a closed loop with a physical arm."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from myoloop.envs import register_environments
from myoloop.errors import MyoloopError, UnusedSettingWarning
from myoloop.vocabulary import DOFS, GRIPS, MOTIONS, Command

if TYPE_CHECKING:
    from myoloop.agents.body import Body
    from myoloop.agents.motor import MotorSettings
    from myoloop.agents.synthetic import SyntheticBody, SyntheticSettings
    from myoloop.agents.user import VirtualUser
    from myoloop.api.composing import compose
    from myoloop.api.devices import list_devices, record, serve_practice
    from myoloop.api.experiments import reproduce, study_adaptation, validate, validate_people
    from myoloop.api.filming import video
    from myoloop.api.previewing import Preview, preview_data
    from myoloop.api.recordings import fetch_data, signal_quality
    from myoloop.api.studies import RunStopped, bench, demo, fit, run
    from myoloop.api.users import make_user
    from myoloop.benchmark.results import load_results
    from myoloop.devices.prostheses.base import Prosthesis, ProsthesisSettings, Report
    from myoloop.devices.sources.base import Source, SourceSettings, TimedSource
    from myoloop.envs.base import ArmEnv, TaskSettings
    from myoloop.envs.decoded import DecodedControl
    from myoloop.envs.drawing import Drawing, ball
    from myoloop.envs.plans import Goal, JointGoals, first_unmet
    from myoloop.envs.scene import add_touch_sensor, load_scene
    from myoloop.models.base import Decoder
    from myoloop.models.classifier import Classifier
    from myoloop.models.export import export_c
    from myoloop.models.keywords import KeywordRecognizer
    from myoloop.models.lda import Lda, class_statistics, discriminant
    from myoloop.models.policy import Policy
    from myoloop.models.registry import load_decoder, make_decoder
    from myoloop.recordings.reading import read_recording
    from myoloop.recordings.recording import Recording
    from myoloop.runtime.wiring import run_trial
    from myoloop.settings import setting
    from myoloop.signals.features import extract_features

__version__ = "0.2.0"

# Imported on first use, so that `import myoloop` stays quick and loads no GL library.
_LAZY = {
    "Body": "agents.body",
    "MotorSettings": "agents.motor",
    "SyntheticBody": "agents.synthetic",
    "SyntheticSettings": "agents.synthetic",
    "VirtualUser": "agents.user",
    "compose": "api.composing",
    "list_devices": "api.devices",
    "record": "api.devices",
    "serve_practice": "api.devices",
    "reproduce": "api.experiments",
    "study_adaptation": "api.experiments",
    "validate": "api.experiments",
    "validate_people": "api.experiments",
    "video": "api.filming",
    "Policy": "models.policy",
    "Preview": "api.previewing",
    "preview_data": "api.previewing",
    "fetch_data": "api.recordings",
    "signal_quality": "api.recordings",
    "RunStopped": "api.studies",
    "bench": "api.studies",
    "demo": "api.studies",
    "fit": "api.studies",
    "run": "api.studies",
    "make_user": "api.users",
    "load_results": "benchmark.results",
    "Prosthesis": "devices.prostheses.base",
    "ProsthesisSettings": "devices.prostheses.base",
    "Report": "devices.prostheses.base",
    "Source": "devices.sources.base",
    "SourceSettings": "devices.sources.base",
    "TimedSource": "devices.sources.base",
    "ArmEnv": "envs.base",
    "TaskSettings": "envs.base",
    "DecodedControl": "envs.decoded",
    "Drawing": "envs.drawing",
    "ball": "envs.drawing",
    "Goal": "envs.plans",
    "JointGoals": "envs.plans",
    "first_unmet": "envs.plans",
    "add_touch_sensor": "envs.scene",
    "load_scene": "envs.scene",
    "Decoder": "models.base",
    "Classifier": "models.classifier",
    "export_c": "models.export",
    "KeywordRecognizer": "models.keywords",
    "Lda": "models.lda",
    "class_statistics": "models.lda",
    "discriminant": "models.lda",
    "load_decoder": "models.registry",
    "make_decoder": "models.registry",
    "read_recording": "recordings.reading",
    "Recording": "recordings.recording",
    "run_trial": "runtime.wiring",
    "setting": "settings",
    "extract_features": "signals.features",
}
__all__ = [
    "DOFS",
    "GRIPS",
    "MOTIONS",
    "ArmEnv",
    "Body",
    "Classifier",
    "Command",
    "DecodedControl",
    "Decoder",
    "Drawing",
    "Goal",
    "JointGoals",
    "KeywordRecognizer",
    "Lda",
    "MotorSettings",
    "MyoloopError",
    "Policy",
    "Preview",
    "Prosthesis",
    "ProsthesisSettings",
    "Recording",
    "Report",
    "RunStopped",
    "Source",
    "SourceSettings",
    "SyntheticBody",
    "SyntheticSettings",
    "TaskSettings",
    "TimedSource",
    "UnusedSettingWarning",
    "VirtualUser",
    "add_touch_sensor",
    "ball",
    "bench",
    "class_statistics",
    "compose",
    "demo",
    "discriminant",
    "export_c",
    "extract_features",
    "fetch_data",
    "first_unmet",
    "fit",
    "list_devices",
    "load_decoder",
    "load_results",
    "load_scene",
    "make_decoder",
    "make_user",
    "preview_data",
    "read_recording",
    "record",
    "reproduce",
    "run",
    "run_trial",
    "serve_practice",
    "setting",
    "signal_quality",
    "study_adaptation",
    "validate",
    "validate_people",
    "video",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'myoloop' has no attribute '{name}'")
    return getattr(import_module(f"myoloop.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


register_environments()
