"""The product's random numbers, drawn by NumPy, for several blocks side by side."""

import numpy as np

from modeloffice.contracts import BLOCK_SIZE


def normal(blocks, source, rows):
    return np.hstack([one.stream(source).standard_normal((rows, BLOCK_SIZE)) for one in blocks])


def uniform(blocks, source, rows):
    return np.hstack([one.stream(source).random((rows, BLOCK_SIZE)) for one in blocks])
