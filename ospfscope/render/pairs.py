"""The output of `adjacency` when it is not told which pair."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ospfscope.model.routers import router_text
from ospfscope.model.words import counted
from ospfscope.pipeline import Study
from ospfscope.tuples import NamedTuple

from .json_values import router_ids
from .style import Style, iso
from .suggestions import suggestion
from .terminal import paragraph, table


class PairChoice(NamedTuple):
    domain: str
    routers: tuple[int, int]
    link: str
    state: str
    is_fine: bool


def pairs_text(choices: Sequence[PairChoice], style: Style, width: int, time: float, at: str | None) -> Iterator[str]:
    """Those in trouble come last, next to the command for one of them."""
    ordered = sorted(choices, key=lambda it: (not it.is_fine, it.routers))
    title = f"{counted(len(choices), 'pair')} on the captured links at {style.date_and_time(time)}"
    yield from paragraph(title, width, look="bold")
    rows = ((*map(style.short, it.routers), it.state, style.prose(it.link), it.domain) for it in ordered)
    yield from table(("A", "B", "State", "Link", "Protocol"), rows, indent="  ", width=width, optional=[4])
    words = [*map(router_text, ordered[-1].routers), *(("--at", at) if at else ())]
    yield ""
    yield from suggestion(style, width, "For one", "adjacency", *words, indent="") or ["Give A and B after the files."]


def pairs_json(choices: Sequence[PairChoice], study: Study, time: float) -> dict[str, object]:
    rows = [
        {
            "domain": it.domain,
            "routers": router_ids(it.routers),
            "names": [study.names.get(router) for router in it.routers],
            "link": it.link,
            "state": it.state,
        }
        for it in choices
    ]
    return {"at": iso(time), "adjacencies": [], "pairs": rows}
