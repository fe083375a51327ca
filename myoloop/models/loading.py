"""Open a decoder's file. It names links and holds numbers, and never chooses a module to import."""

import zipfile
from typing import Any

import numpy as np

from myoloop.migrations.decoders import FORMAT_VERSION, upgrade_decoder
from myoloop.models.base import Decoder
from myoloop.models.catalogue import BASES, LINKS
from myoloop.models.chain import Chain, Links
from myoloop.plugins import installed, load_plugin
from myoloop.recordings.recording import Recording
from myoloop.signals.features import can_be_stored
from myoloop.storage import PathLike, damaged, read_archive

_SIGNS_OF_DAMAGE = (
    *(KeyError, TypeError, ValueError, AttributeError, IndexError),
    *(RuntimeError, MemoryError, OverflowError, zipfile.BadZipFile),
)


def load_decoder(path: PathLike) -> Decoder:
    """Open what `Decoder.save` wrote at `path`. The file holds numbers and text, and no code.

    >>> myoloop.make_decoder("lda").fit(takes).save("mine.decoder")
    >>> myoloop.load_decoder("mine.decoder").name
    'lda'
    """
    header, arrays = read_archive(path, "decoder", FORMAT_VERSION)
    try:
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise ValueError("it holds NaN")
        header, arrays = upgrade_decoder(header, arrays, path)
        decoder = _unfitted(header)
        decoder.restore(header, arrays)
        # Arrays of the wrong shape should fail here, and not in the middle of a trial.
        shape = min(round(decoder.rate), 10_000), decoder.channels
        decoder.predict(Recording(1e6 * np.random.default_rng(0).normal(size=shape), decoder.rate))
    except _SIGNS_OF_DAMAGE as error:
        raise damaged(path, "decoder", error) from error
    return decoder


def _unfitted(header: dict[str, Any]) -> Decoder:
    settings, names = header["settings"], header.get("links")
    features = settings.get("features", ())
    if not isinstance(features, list | tuple) or not all(map(can_be_stored, features)):
        raise ValueError("it needs a feature that is not installed")
    if names is None:
        decoder = _installed("decoder", header["decoder"])(**settings)
    else:
        links = {role: _link(role, names[role]) for role in ("control", "adaptation")}
        estimator = names["estimator"]
        if estimator in LINKS["estimator"] or estimator in installed("estimator"):
            decoder = Chain(Links(_link("estimator", estimator), **links), **settings)
        else:  # a subclass of Classifier
            decoder = _installed("decoder", estimator)(**settings, **links)
            decoder.class_name = estimator
    decoder.name = str(header["decoder"])
    return decoder


def _link(role: str, name: str) -> Any:
    link = LINKS[role].get(name) or _installed(role, name)
    if not issubclass(link, BASES[role]):
        raise ValueError(f"'{name}' is no {role}")
    return link


def _installed(kind: str, name: str) -> Any:
    if name not in installed(kind):
        raise ValueError(f"it needs the {kind} '{name}', which is not installed")
    return load_plugin(kind, name, ())
