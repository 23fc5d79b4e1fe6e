"""Independent random streams from one seed."""

import hashlib

import numpy as np


def stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """Return the generator for one purpose, such as ``stream(seed, "speed", vehicle)``.

    Each purpose has a stream of its own, so changing one setting (the RSU count, say) leaves
    everything else that the seed decides as it was.
    """
    digest = hashlib.blake2b(repr([str(part) for part in purpose]).encode(), digest_size=16)
    return np.random.default_rng([seed, int.from_bytes(digest.digest())])
