"""A virtual prosthesis lab: EMG decoders in a closed loop with a physical arm."""

import lazy_loader

from myoloop.envs import register_environments

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)  # see __init__.pyi

register_environments()
