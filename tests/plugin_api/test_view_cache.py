"""`view.cached` shares a value exactly where it is valid."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import sparse

from afpbench import PluginError
from afpbench.memo import Memo
from afpbench.plugin_api.view_cache import KnowledgeFlag, Usage, ViewCache
from afpbench.storage import cache_folder


@dataclass
class Needs:
    key: str = "code"
    unsure: str = ""
    module: str = "first"

    def why_not_reusable(self):
        return self.unsure

    def module_states(self):
        return {"helper": self.module}

    def is_current(self, states):
        return not self.unsure and states == self.module_states()


def new_cache(needs=None, **changes):
    memos = {"for_dataset": Memo(), "for_fold": Memo(), "usage": Usage()}
    named = {"owner": "mine", "branch": "BP", "seed": 0, "data_key": "data"}
    return ViewCache(**memos | named | changes, dependencies=lambda: needs or Needs())


def get(cache, value, key="key", across_folds=False, seeded=True, persist=False):
    return cache.get(key, lambda: value, across_folds, seeded, persist)


def kept(cache, value, key="key"):
    return get(cache, value, key, across_folds=True, persist=True)


@pytest.mark.parametrize(
    ("other", "scope", "shared"),
    [
        ({"branch": "MF"}, {}, True),
        ({"for_fold": Memo()}, {}, False),
        ({"for_fold": Memo()}, {"across_folds": True}, True),
        ({"seed": 1}, {}, False),
        ({"seed": 1}, {"seeded": False}, True),
        ({"owner": "yours"}, {}, False),
        ({"owner": "yours"}, {"key": ("mine", 1)}, False),
        ({"owner": "yours"}, {"key": ("afpbench.numerics", 1)}, True),
    ],
)
def test_who_gets_a_value(other, scope, shared):
    cache = new_cache()
    assert get(cache, 1, **scope) == get(cache, 2, **scope) == 1
    assert get(cache, 3, **scope | {"key": "another"}) == 3
    assert get(replace(cache, **other), 2, **scope) == (1 if shared else 2)
    assert not cache.knowledge_flag.was_read
    assert not cache_folder().exists()


@pytest.mark.parametrize("scope", [{}, {"across_folds": True}, {"across_folds": True, "persist": True}])
def test_what_is_made_in_sight_of_other_branches_stays_with_its_branch_and_fold(scope):
    cache = new_cache(knowledge_flag=KnowledgeFlag(was_read=True))
    get(cache, 1, **scope)
    assert not (cache_folder() / "kept").exists()
    again = replace(cache, knowledge_flag=KnowledgeFlag())
    assert get(again, 2, **scope) == 1
    assert again.knowledge_flag.was_read, "what follows from that value has seen them too"
    assert get(replace(cache, branch="MF"), 3, **scope) == 3
    assert get(replace(cache, for_fold=Memo()), 4, **scope) == 4


@pytest.mark.parametrize(
    ("changes", "reused"),
    [
        ({}, True),
        ({"branch": "MF"}, True),
        ({"seed": 1}, False),
        ({"data_key": "other"}, False),
        ({"needs": Needs(key="edited")}, False),
        ({"needs": Needs(module="edited")}, False),
        ({"needs": Needs(unsure="why")}, False),
    ],
)
def test_who_gets_a_value_from_disk(changes, reused):
    assert kept(new_cache(), 1) == 1
    assert kept(new_cache(), 3, "another key") == 3
    assert kept(new_cache(**changes), 2) == (1 if reused else 2)


def test_nothing_doubtful_is_written_and_nothing_damaged_is_read():
    kept(new_cache(Needs(unsure="why")), 1)
    assert kept(new_cache(), 2) == 2
    (file,) = (cache_folder() / "kept").iterdir()
    file.write_bytes(file.read_bytes()[:50])
    assert kept(new_cache(), 3) == 3


def test_a_pickle_in_the_cache_is_not_loaded():
    kept(new_cache(), np.ones(1))
    (file,) = (cache_folder() / "kept").iterdir()
    with np.load(file) as stored:
        arrays = dict(stored, arr_0=np.array([{}]))
    np.savez(file, **arrays)
    assert kept(new_cache(), 2) == 2


def test_a_cache_that_cannot_be_written_is_a_warning(caplog):
    cache_folder().write_text("a file")
    assert kept(new_cache(), 1) == 1
    assert "not kept on disk: cannot write" in caplog.text


def test_values_come_back_from_disk_as_they_were():
    matrix = sparse.coo_matrix([[0, 2.0, 0], [0, 0, 0]])
    value = {"a": (np.arange(3), [np.float32(2), "text", None]), 4: [matrix, 0.5]}
    kept(new_cache(), value)
    found = kept(new_cache(), None)
    assert repr(found) == repr(value)
    assert np.array_equal(found[4][0].toarray(), matrix.toarray())


@pytest.mark.parametrize(("value", "kind"), [({1}, "set"), ([np.array([{}])], "ndarray")])
def test_other_values_cannot_be_kept(value, kind):
    with pytest.raises(PluginError, match=f"cannot keep a {kind}"):
        kept(new_cache(), value)
    with pytest.raises(PluginError, match="needs across_folds=True"):
        get(new_cache(), 1, persist=True)


def test_each_run_is_charged_once_for_the_work_that_it_was_spared(monkeypatch):
    clock = [100]
    monkeypatch.setattr("time.perf_counter", lambda: clock[0])

    def work(cache, key, seconds, persist=False, inner=lambda: None):
        cache.get(key, lambda: (inner(), clock.append(clock.pop() + seconds)), True, True, persist)

    first = new_cache()
    work(first, "a", 1), work(first, "a", 1), work(first, "b", 10, persist=True)
    second, third = (replace(first, usage=Usage()) for _ in range(2))
    for key in itertools.chain("ab", "a"):
        work(second, key, 0)
    work(third, "c", 200, inner=lambda: work(third, "a", 0))
    later = new_cache(usage=Usage(1000))
    work(later, "b", 0, persist=True), work(replace(first, usage=later.usage), "c", 0)
    assert [each.usage.saved_seconds for each in (first, second, third, later)] == [0, 11, 1, 1211]
