"""Every public name has type hints that resolve, only exported types, and an example that runs."""

import doctest
import inspect
import typing
from functools import cached_property

import pytest

import afpbench

NAMES = [name for name in afpbench.__all__ if name != "hookimpl"]


def functions_of(public):
    """A function itself, a module's functions, or a class's public methods and properties."""
    if inspect.ismodule(public):
        return [function for name in public.__all__ for function in functions_of(getattr(public, name))]
    if not inspect.isclass(public):
        return [public]
    members = [member for name, member in inspect.getmembers(public) if not name.startswith("_")]
    members = [each.func if isinstance(each, cached_property) else getattr(each, "fget", each) for each in members]
    return [
        each for each in members if inspect.isroutine(each) and "afpbench" in (getattr(each, "__module__", "") or "")
    ]


def own_types(hint):
    if inspect.isclass(hint) and hint.__module__.startswith("afpbench."):
        yield hint.__name__
    for part in typing.get_args(hint):
        yield from own_types(part)


@pytest.mark.parametrize("name", NAMES)
def test_type_hints_resolve_and_what_is_returned_is_exported(name):
    public = getattr(afpbench, name)
    typing.get_type_hints(public)
    returned = [typing.get_type_hints(function).get("return") for function in functions_of(public)]
    # Dataset.lookup is only ever called, so its class needs no public name.
    exported = {*afpbench.__all__, *afpbench.numerics.__all__, "Lookup"}
    assert {own for hint in returned for own in own_types(hint)} <= exported


@pytest.mark.parametrize("name", NAMES)
def test_the_examples_run(name):
    public = getattr(afpbench, name)
    assert ">>>" in public.__doc__
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for documented in [public, *(functions_of(public) if inspect.isclass(public) else [])]:
        text = documented.__doc__ or ""
        runner.run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert runner.failures == 0
