"""Payloads come back as they went in, wherever and however they are held."""

import random

import pytest

from ospfscope.capture import payloads
from ospfscope.capture.payloads import Payloads


@pytest.mark.parametrize("compressed_from", [0, 500, 1 << 20])
def test_any_stretch_reads_back_in_any_order(monkeypatch, compressed_from):
    for name, value in {"_BLOCK": 16, "_COMPRESSED_FROM": compressed_from, "_MOST_OPEN": 2}.items():
        monkeypatch.setattr(payloads, name, value)
    chance, store, whole = random.Random(1), Payloads(), b""
    for _ in range(60):
        store.add(data := chance.randbytes(chance.choice([0, 1, 15, 16, 17, 48])))
        whole += data
        for start in chance.choices(range(len(whole) + 1), k=30):
            size = min(chance.randrange(40), len(whole) - start)
            assert store.read(start, size) == whole[start : start + size]
    assert store.size == len(whole)
