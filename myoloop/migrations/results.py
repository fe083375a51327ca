"""The `config.yaml` of a results folder.

Version 1 wrote out each decoder's defaults, and a value that equalled its default was replaced by
one that suited the signal. Version 2 writes `auto` for those, and a stated value always holds.
"""

from typing import Any

FORMAT_VERSION = 2

_AUTOMATIC_IN_1: dict[str, dict[str, Any]] = {
    "lda": {"features": ["MAV", "WL", "ZC", "SSC"]},
    "lda_fixed": {"features": ["MAV", "WL", "ZC", "SSC"]},
    "mlp": {"features": ["LOGTD"]},
    "adaptive": {"features": ["LOGTD"]},
    "riemann": {"features": ["LOGTD", "AR", "COV"], "shrinkage": 0.1},
    "regression": {"features": ["LOGTD", "COV"]},
    "grip": {"highpass_hz": 20},
}


def upgrade_settings(settings: dict[str, Any], version: int) -> dict[str, Any]:
    """Settings that ask today for what they asked for in that format version."""
    if version == 1 and isinstance(settings.get("decoders"), list):
        return settings | {"decoders": list(map(_with_auto, settings["decoders"]))}
    return settings


def _with_auto(decoder: Any) -> Any:
    if not isinstance(decoder, dict):
        return decoder
    defaults = _AUTOMATIC_IN_1.get(str(decoder.get("name")), {})
    return decoder | {name: "auto" for name in defaults if decoder.get(name) == defaults[name]}
