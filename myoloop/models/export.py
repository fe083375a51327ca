"""Write a fitted `lda_fixed` as C99 with no heap and no floating point."""

from pathlib import Path

import jinja2
import numpy as np

from myoloop.errors import MyoloopError
from myoloop.models.base import Decoder
from myoloop.models.chain import Chain, Links
from myoloop.models.control.classes import ClassControl
from myoloop.models.estimators import fixed_point
from myoloop.models.estimators.fixed_point import INPUT_LIMIT, FixedDiscriminant
from myoloop.storage import PathLike, replacing

FILES = ("myoloop_decoder.h", "myoloop_decoder.c", "test_vectors.h", "test_decoder.c")


def export_c(decoder: Decoder, folder: PathLike) -> None:
    """Write `decoder`, a fitted `lda_fixed`, as C into `folder`, over any such files that are there.

    >>> myoloop.export_c(myoloop.make_decoder("lda_fixed").fit(takes), "firmware")
    """
    if not isinstance(decoder, Chain) or decoder.links != Links(FixedDiscriminant, ClassControl):
        raise MyoloopError(
            f"Only lda_fixed can be exported, not {decoder.name}. Fit with decoder=lda_fixed."
        )
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("myoloop.models"),
        undefined=jinja2.StrictUndefined,
        keep_trailing_newline=True,
        trim_blocks=True,
    )
    pages.filters |= {"c_string": _c_string, "c_list": _c_list}
    counts = _test_input(decoder)
    values = {
        "d": decoder,
        "fixed": fixed_point,
        "counts": counts,
        "scores": scores_of(decoder, counts),
    }
    for name in FILES:
        with replacing(Path(folder) / name) as path:
            path.write_text(pages.get_template(name).render(values), "ascii")


def scores_of(decoder: Chain, counts: np.ndarray) -> np.ndarray:
    """What the C code must compute from these converter counts: (windows, classes)."""
    filtered = decoder.conditioning.new_filter()(counts / decoder.input_gain + decoder.input_zero)
    return decoder.whole_scores(decoder.features(filtered)[0])


def _test_input(decoder: Chain) -> np.ndarray:
    """Made-up noise of several sizes, then the full-scale extremes. It holds no one's EMG."""
    rng = np.random.default_rng(0)
    shape = decoder.features.window + decoder.features.step, decoder.channels
    noises = [rng.normal(size=shape) * rng.uniform(0, size, shape[1]) for size in (20, 300, 2000)]
    extremes = [np.full(shape, INPUT_LIMIT), INPUT_LIMIT * (-1.0) ** np.indices(shape)[0]]
    return np.vstack(noises + extremes).round().clip(-INPUT_LIMIT, INPUT_LIMIT - 1).astype(int)


def _c_string(text: object) -> str:
    """Everything but letters, digits and underscores is an octal escape, so it stays text."""
    plain = b"_ 0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
    escaped = "".join(chr(b) if b in plain else f"\\{b:03o}" for b in str(text).encode()[:200])
    return f'"{escaped}"'


def _c_list(values: np.ndarray, form: str = "{}") -> str:
    if values.ndim > 1:
        return "{\n" + "".join(f"    {_c_list(row, form)},\n" for row in values) + "}"
    return "{" + ", ".join(form.format(int(value)) for value in values) + "}"
