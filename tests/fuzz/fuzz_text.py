"""Fuzz the readers of routers' text output, and the replay of what they yield.

    pip install atheris
    python -m tests.fuzz.fuzz_text CORPUS_FOLDER -max_total_time=600

An empty corpus folder is seeded with each vendor's layouts. tests/ospf/text/test_any_text.py runs `exercise` too.
"""

import sys
from pathlib import Path

_SAMPLES = Path(__file__).parents[2] / "captures"


def exercise(data):
    """A form feed begins another file."""
    from ospfscope.capture.model import Capture, CaptureError, TextFile
    from ospfscope.ospf.intake import take_in
    from ospfscope.ospf.replay.player import replay
    from ospfscope.ospf.spf import Calculator
    from ospfscope.ospf.text.notes import text_complaints
    from ospfscope.ospf.text.router_text import read_router_text

    texts = data.decode(errors="replace").split("\f")[:3]
    capture = Capture([], [], [], [TextFile(f"{n}", f"{n}", "text", text, False) for n, text in enumerate(texts)])
    traffic = take_in(capture)
    try:
        result = read_router_text(traffic, {})
    except CaptureError:
        return
    assert all("\n" not in line for _, line in text_complaints(result.unknown, result.ownerless))
    for domain, listings in result.listings.items():
        for listing in listings:
            assert traffic.start <= listing.time <= traffic.end
            assert all(len(lsa.raw) in (20, int.from_bytes(lsa.raw[18:20])) for lsa in listing.lsas)
        network = replay(domain, traffic, listings)
        for router in network.routers[:2]:
            Calculator(network).table(router, traffic.end).routes()


def seeds():
    from tests.ospf.text import vendor_tables as tables
    from tests.ospf.text import vendor_texts as texts

    for group in texts.V2_TEXTS, texts.V3_TEXTS, tables.ROUTE_TEXTS, tables.NEIGHBOR_TEXTS:
        yield from (text.encode() for text in group.values())
    for path in sorted(_SAMPLES.glob("healthy-shown-v?/*.txt")):
        prompt = f"\n{path.stem.removesuffix('-json')}#".encode()
        yield from (prompt + output[:3000] for output in path.read_bytes().split(prompt))
        if path.stem == "abr3":
            yield path.read_bytes()


def main():
    import atheris

    with atheris.instrument_imports(include=["ospfscope"]):
        import ospfscope.ospf.text.json_output  # noqa: F401

        exercise(b"")
    corpus = Path(sys.argv[1])
    corpus.mkdir(exist_ok=True)
    if not any(corpus.iterdir()):
        for number, seed in enumerate(seeds()):
            (corpus / f"seed-{number}").write_bytes(seed)
    atheris.Setup(sys.argv, exercise)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
