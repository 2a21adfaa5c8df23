"""The verdict of `diff --fail-on`."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from ospfscope.diagnose.gate import Breach, Concern
from ospfscope.model.words import counted, joined
from ospfscope.tuples import NamedTuple

from .json_values import router_ids
from .style import Style
from .terminal import labelled, paint

_NAMED = 6
_NOUNS = {
    Concern.ADJACENCY: ("adjacency lost", "adjacencies lost"),
    Concern.ROUTER: ("router lost", "routers lost"),
    Concern.PREFIX: ("prefix lost", "prefixes lost"),
    Concern.COST: ("cost changed", "costs changed"),
    Concern.PATH: ("path changed", "paths changed"),
}


class GateResult(NamedTuple):
    concerns: Collection[Concern]
    breaches: Sequence[Breach]
    complete: bool  # both sides show the whole network, and all that matters was compared

    @property
    def passed(self) -> bool:
        return all(breach.is_expected for breach in self.breaches)


def gate_text(gate: GateResult, style: Style, width: int, everything: bool) -> Iterator[str]:
    counts = []
    for concern in Concern:
        if own := [it for it in gate.breaches if it.concern is concern and not it.is_expected]:
            names = joined((_breach_text(it, style) for it in own), len(own) if everything else _NAMED)
            yield from labelled(concern.value.capitalize(), names, width, "")
            counts.append(counted(len(own), *_NOUNS[concern]))
    nothing = f"no {', no '.join(_NOUNS[it][0] for it in Concern if it in gate.concerns)}"
    text = f"FAIL: {joined(counts, len(counts))}" if counts else f"PASS: {nothing}"
    if expected := sum(breach.is_expected for breach in gate.breaches):
        text += f", beyond the {counted(expected, 'expected difference')}"
    if not gate.complete:
        text += "; this holds only for what both sides show and what was compared"
    look = "red" if counts else "green" if gate.complete else "yellow"
    yield from (paint(line, look) for line in labelled("Verdict", text, width, ""))


def _breach_text(breach: Breach, style: Style) -> str:
    concern, routers, prefix, _ = breach
    names = [style.short(router) for router in routers]
    if concern is Concern.ROUTER:
        return names[0]
    if concern is Concern.PREFIX:
        return str(prefix)
    if concern is Concern.PATH:
        return f"{names[0]} to {prefix}"
    return ",".join(names) + (f" on {prefix}" if prefix else "")


def gate_json(gate: GateResult) -> dict[str, object]:
    return {
        "fail_on": [concern.value for concern in Concern if concern in gate.concerns],
        "passed": gate.passed,
        "complete": gate.complete,
        "differences": (
            {"kind": concern.value, "routers": router_ids(routers), "prefix": prefix and str(prefix), "expected": known}
            for concern, routers, prefix, known in gate.breaches
        ),
    }
