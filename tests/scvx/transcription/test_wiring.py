"""The and-or graph takes no node on trust."""

import pytest

from dgmsr.tree import Junction, Literal
from scvx.transcription.wiring import Wiring, windows


def test_a_node_of_unknown_kind_is_an_error():
    tree = Junction(True, (Literal(0), object()))
    with pytest.raises(AssertionError, match="unreachable"):
        Wiring(1).formula(tree, lambda leaf, step: leaf)
    with pytest.raises(AssertionError, match="unreachable"):
        windows(tree)
