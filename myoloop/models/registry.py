"""Make a decoder from a name, from links, or from a model of one's own."""

import warnings
from dataclasses import dataclass
from typing import Any

from myoloop.errors import MyoloopError, UnusedSettingWarning
from myoloop.migrations.decoders import without_constants
from myoloop.models.adaptation.base import Adaptation
from myoloop.models.adaptation.retraining import Retraining
from myoloop.models.adaptation.rls import RlsSettings
from myoloop.models.base import Decoder
from myoloop.models.catalogue import BASES, DECODERS, LINKS
from myoloop.models.chain import Chain, Links, link_name
from myoloop.models.classifier import Classifier
from myoloop.models.conditioning import DecoderSettings
from myoloop.models.control.top_speed import TopSpeedSettings
from myoloop.models.estimators.base import Estimator
from myoloop.models.estimators.hudgins import Hudgins
from myoloop.models.outside import wrapping
from myoloop.models.outside.policy import Policy, is_policy
from myoloop.models.outside.whole_decoder import WholeDecoder
from myoloop.plugins import installed, load_plugin
from myoloop.presets import presets, with_preset
from myoloop.settings import names_of, setting

_SET_BY_RLS = ("window_ms", "step_ms", "highpass_hz")


@dataclass(frozen=True)
class WrappingSettings(RlsSettings, DecoderSettings, TopSpeedSettings):
    """Those of the decoder `rls`, which is another decoder with the adaptation of that name."""

    wraps: str = setting("riemann", "the decoder to correct: any classifier, or regression")
    inner: dict[str, Any] = setting({}, "its other settings")


def make_decoder(name: Any = None, **settings: Any) -> Decoder:
    """An unfitted decoder.

    `name` is a name or preset in docs/decoders.md, or a model of one's own: an object, a class, a
    function that makes one, or the import path of any of these. `settings` are those that
    `myoloop fit --help` lists. `estimator`, `control` and `adaptation` each swap one link.

    >>> decoder = myoloop.make_decoder("riemann", window_ms=250).fit(takes)
    >>> with_modes = myoloop.make_decoder("lda", control="sequential").fit(takes)
    """
    settings = with_preset("decoder", settings | {"name": settings.pop("_target_", name)})
    settings.pop("_target_", None)
    name = settings.pop("name")
    if not isinstance(name, str):
        return _from_model(name, settings)
    if name == "rls":
        decoder = _with_rls(settings)
    elif name in DECODERS:
        decoder = _from_links(_links_of(name, settings), without_constants(name, settings))
    else:
        decoder = _from_model(outside_decoder(name), settings)
        if name not in installed("decoder"):
            return decoder
        if isinstance(decoder, Classifier):
            decoder.class_name = name
    decoder.name = name
    return decoder


def settings_class(name: str) -> Any:
    """The settings of a built-in decoder."""
    return WrappingSettings if name == "rls" else DECODERS[name].settings_class()


def outside_decoder(name: str) -> Any:
    """What an entry point, or a path such as `sklearn.svm.SVC`, stands for."""
    return load_plugin("decoder", name, (*DECODERS, *presets("decoder")))


def link_named(role: str, given: Any) -> Any:
    """`role` is estimator, control or adaptation. An estimator may also be a model from outside."""
    if isinstance(given, str):
        given = LINKS[role].get(given) or load_plugin(role, given, LINKS[role])
    if role != "estimator" and not (isinstance(given, type) and issubclass(given, BASES[role])):
        raise MyoloopError(
            f"decoder.{role} must be one of {', '.join(LINKS[role])}, or such a class."
        )
    return given


def _links_of(name: str, settings: dict[str, Any]) -> Links:
    if name == "transient" and settings.get("hidden") is not None:
        return DECODERS[name]._replace(estimator=Hudgins)
    return DECODERS[name]


def _take_swaps(settings: dict[str, Any], *roles: str) -> dict[str, Any]:
    return {role: link_named(role, settings.pop(role)) for role in roles if role in settings}


def _from_links(links: Links, settings: dict[str, Any]) -> Decoder:
    swaps = _take_swaps(settings, *Links._fields)
    estimator = swaps.pop("estimator", links.estimator)
    if not (isinstance(estimator, type) and issubclass(estimator, Estimator)):
        return _from_model(estimator, settings, links._replace(**swaps))
    swapped = links._replace(estimator=estimator, **swaps)
    _refuse_settings_of_other_links(settings, links, swapped)
    return Chain(swapped, **settings)


def _refuse_settings_of_other_links(settings: dict[str, Any], usual: Links, links: Links) -> None:
    """To call these unknown would puzzle whoever has just read of them, or never typed them."""
    links.check_fit()
    unused = [name for name in settings if name not in names_of(links.settings_class())]
    if "features" in unused:
        raise MyoloopError(
            f"The estimator {link_name(links.estimator)} has fixed features, so leave decoder.features "
            "out. To choose features, use a classifier such as lda, with control=sequential for modes."
        )
    if lost := [name for name in unused if name in names_of(usual.settings_class())]:
        changed = zip(Links._fields, links, usual, strict=True)
        swaps = [f"{role}={link_name(link)}" for role, link, old in changed if link is not old]
        raise MyoloopError(
            f"With {' and '.join(swaps)} there is no setting {', '.join(lost)}. Leave that out. If "
            "it comes from a preset such as lda_smooth, name the plain decoder, such as lda."
        )


def _from_model(model: Any, settings: dict[str, Any], links: Links = DECODERS["lda"]) -> Decoder:
    """Settings that myoloop does not know go to the model."""
    if wrapping.is_factory(model):
        model = wrapping.made_by(model, settings)
    kind = wrapping.class_of(model)
    if isinstance(model, Decoder):
        return model
    if issubclass(kind, Decoder):
        roles = ("control", "adaptation") if issubclass(kind, Classifier) else ()
        swaps = _take_swaps(settings, *roles)
        return kind(**settings, **swaps)
    if issubclass(kind, Estimator):
        return _from_links(links._replace(estimator=kind), settings)
    if is_policy(model):
        return Policy(model, **settings)
    if (estimator := wrapping.estimator_for(model)) is None:
        delay = {"delay_ms": settings.pop("delay_ms")} if "delay_ms" in settings else {}
        return WholeDecoder(wrapping.builder_of(model, settings), kind.__name__, **delay)
    if links.adaptation is Adaptation:
        links = links._replace(adaptation=Retraining)
    links = links._replace(estimator=estimator, **_take_swaps(settings, "control", "adaptation"))
    ours = {
        name: settings.pop(name) for name in names_of(links.settings_class()) if name in settings
    }
    decoder = Chain(links, **ours)
    decoder.estimator.build = wrapping.builder_of(model, settings)
    decoder.estimator.is_given = not isinstance(model, type)
    decoder.name = decoder.estimator.model_name = kind.__name__
    return decoder


def _with_rls(settings: dict[str, Any]) -> Decoder:
    wraps, inner = settings.pop("wraps", "riemann"), settings.pop("inner", {})
    if not isinstance(wraps, str) or not isinstance(inner, dict):
        raise MyoloopError(
            "rls builds what it wraps. Give its name or import path, and its settings apart: "
            'wraps="sklearn.svm.SVC", inner={"C": 3}.'
        )
    for name in _SET_BY_RLS:
        if name in inner:
            message = f"decoder.inner.{name} has no effect. Set decoder.{name}."
            warnings.warn(message, UnusedSettingWarning, stacklevel=3)
    wrapped = with_preset("decoder", inner | {"name": wraps})
    wrapped = {name: value for name, value in wrapped.items() if name not in _SET_BY_RLS}
    decoder = None if wraps == "rls" else make_decoder(**settings | wrapped | {"adaptation": "rls"})
    if not isinstance(decoder, Chain):
        raise MyoloopError(f"rls wraps a windowed classifier or regression, not {wraps}.")
    return decoder
