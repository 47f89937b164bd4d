"""afpbench's public API: all that a plugin or a notebook imports. Everything else is private."""

from pathlib import Path as _Path

from lazy_loader import attach_stub as _attach_stub

__version__ = "0.4.0"
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)

# In a clone, `plugins` and `conf` lie beside this folder, and Python started there imports it instead of an install.
_clone = _Path(__file__).parents[1]
if (_clone / "pyproject.toml").is_file() and (_clone / "plugins" / "predictors").is_dir():
    __path__.append(str(_clone))
