import pytest
from afpbench_example import Dice, RPrecision, TwoHop

from afpbench import check_plugin


@pytest.mark.parametrize("plugin", [TwoHop, Dice, RPrecision])
def test_conformance(plugin):
    check_plugin(plugin)
