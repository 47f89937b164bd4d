"""The templates of all pages, named by their path below `report/`. Whatever they are given stays text."""

from __future__ import annotations

import base64
import hashlib
import re
from functools import cache
from importlib import resources
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jinja2 import Environment

_PACKAGE = "afpbench.report"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def _resource(name: str) -> str:
    """The text of a style sheet or a script."""
    return resources.files(_PACKAGE).joinpath(name).read_text(encoding="utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _digest(script: str) -> str:
    """For a page's security policy, which lets no other script run."""
    return _base64(hashlib.sha256(script.encode()).digest())


@cache
def _environment() -> Environment:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(_PACKAGE, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # XML cannot hold control characters.
        finalize=lambda value: _CONTROL.sub(" ", value) if type(value) is str else value,
    )
    environment.globals["resource"] = _resource
    environment.filters |= {"base64": _base64, "digest": _digest}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
