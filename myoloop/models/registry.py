"""Decoders by name, by import path, and from files."""

import inspect
import zipfile
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models import plugins
from myoloop.models.base import FORMAT_VERSION, Decoder
from myoloop.models.one_site import OneSite
from myoloop.plugins import installed, load_plugin
from myoloop.presets import presets, with_preset
from myoloop.recordings.recording import Recording
from myoloop.storage import PathLike, damaged, read_archive

# Each is the class of the same name, in camel case, in myoloop.models.<name>.
DECODERS = (
    "lda",
    "lda_fixed",
    "mlp",
    "regression",
    "transient",
    "grip",
    "sequential",
    "speech",
    "riemann",
    "cnn",
    "adaptive",
    "rls",
    "linear",
)


def installed_names() -> list[str]:
    return [*DECODERS, *installed("decoder")]


def stored_names() -> list[str]:
    """Those that a file may name."""
    return [*installed_names(), *plugins.STORED]


def decoder_class(name: str) -> Any:
    """The class that a name, an entry point or a path such as `sklearn.svm.SVC` stands for."""
    if name in DECODERS:
        return getattr(import_module(f"myoloop.models.{name}"), name.title().replace("_", ""))
    return load_plugin("decoder", name, (*DECODERS, *presets("decoder")))


def make_decoder(name: Any = None, **settings: Any) -> Decoder:
    """An unfitted decoder, from a name or preset in docs/decoders.md or from a model of one's own."""
    settings = with_preset("decoder", settings | {"name": settings.pop("_target_", name)})
    settings.pop("_target_", None)
    name = model = settings.pop("name")
    if isinstance(name, str):
        model = decoder_class(name)
    if (
        callable(model)
        and not isinstance(model, type)
        and not hasattr(model, "fit")
        and not hasattr(model, "forward")
    ):
        model = _made_by(model, settings)
    decoder = plugins.wrap(model, settings)
    if isinstance(name, str) and (name in DECODERS or name in installed_names()):
        decoder.name = name
    return decoder


def _made_by(function: Callable[..., Any], settings: dict[str, Any]) -> Any:
    """A function may make the model, such as a pipeline. It takes its own out of `settings`."""
    signature = inspect.signature(function)
    own = {name: settings.pop(name) for name in signature.parameters if name in settings}
    try:
        signature.bind(**own)
    except TypeError:
        raise MyoloopError(
            "A function that makes a decoder needs a default or a setting for each argument. "
            "Give a function from observation to action as myoloop.Policy(function)."
        ) from None
    return function(**own)


def load_decoder(path: PathLike) -> Decoder:
    """Open what `Decoder.save` wrote. The file holds numbers and text, and no code."""
    header, arrays = read_archive(path, "decoder", FORMAT_VERSION)
    try:
        # Names only: a file must never choose a module to import.
        if header["decoder"] not in (*stored_names(), OneSite.name):
            raise ValueError(f"it needs a decoder '{header['decoder']}', which is not installed")
        if header["settings"].get("wraps", "lda") not in stored_names():
            raise ValueError("it wraps a decoder that is not installed")
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise ValueError("it holds NaN")
        if wrapper := plugins.STORED.get(header["decoder"]):
            decoder: Decoder = wrapper(plugins.unbuilt, header["decoder"], **header["settings"])
        elif header["decoder"] == OneSite.name:  # for the practice app; no virtual user drives it
            decoder = OneSite(**header["settings"])
        else:
            decoder = decoder_class(header["decoder"])(**header["settings"])
        decoder.restore(header, arrays)
        # Arrays of the wrong shape should fail here, and not in the middle of a trial.
        noise = np.random.default_rng(0).normal(
            size=(min(round(decoder.rate), 10_000), decoder.channels)
        )
        decoder.predict(Recording(noise * 1e6, decoder.rate))
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        IndexError,
        RuntimeError,
        MemoryError,
        OverflowError,
        zipfile.BadZipFile,
    ) as error:
        raise damaged(path, "decoder", error) from error
    return decoder
