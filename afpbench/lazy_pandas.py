"""Stands for pandas in annotations and calls. Its import takes a third of a second, and most commands need none."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame as DataFrame


def __getattr__(name: str) -> Any:
    if name != "DataFrame":
        raise AttributeError(name)
    return import_module("pandas").DataFrame
