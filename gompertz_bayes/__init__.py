"""Exact Bayesian inference for Gompertz lifetimes and stress-strength reliability.

The public interface is `__all__`. Other modules and names are internal and may change.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
