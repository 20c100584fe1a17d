"""Exact Bayesian inference for Gompertz lifetimes and stress-strength reliability.

The public interface is `__all__`. Other modules and names are internal and may change.
"""

import lazy_loader

__version__ = "0.1.0"
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    # Kept, since each look-up would cost a small fit about 1% of its time.
    return globals().setdefault(name, _load(name))
