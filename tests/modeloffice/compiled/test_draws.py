import numpy as np

from modeloffice.contracts import BLOCK_SIZE, Block


def test_draws_are_numpys_even_at_the_edges_of_the_ziggurat():
    block = Block(7, 3)
    ours = block.normal("any", 2_000)
    assert (np.abs(ours) > 3.66).sum() > 500
    theirs = block.stream("any").standard_normal((2_000, BLOCK_SIZE))
    np.testing.assert_allclose(ours, theirs, rtol=1e-12)
    np.testing.assert_array_equal(block.uniform("u", 9), block.stream("u").random((9, BLOCK_SIZE)))
