"""Decoders for tests of behaviour, in which a network need not reach its full accuracy."""

from myoloop import make_decoder

_TRAINING_STEPS = {"mlp": 100, "cnn": 150, "regression": 250}


def quick_decoder(name, **settings):
    if name in _TRAINING_STEPS:
        settings["training_steps"] = _TRAINING_STEPS[name]
    return make_decoder(name, **settings)
