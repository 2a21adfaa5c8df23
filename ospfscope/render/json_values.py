"""Values that several JSON documents hold. It is apart from `json_text`, so that text output loads no `json`."""

from __future__ import annotations

from collections.abc import Iterable

from ospfscope.capture.model import Frame, TextLine
from ospfscope.model.evidence import Gap
from ospfscope.model.routers import area_text, router_text


def gap_json(gap: Gap) -> dict[str, str]:
    return {"what": gap.what, "remedy": gap.remedy}


def router_ids(routers: Iterable[int]) -> list[str]:
    return list(map(router_text, routers))


def area_json(area: int | None) -> str | None:
    return None if area is None else area_text(area)


def evidence_json(frame: Frame) -> dict[str, object]:
    if isinstance(frame, TextLine):
        return {"file": frame.file, "frame": None, "line": frame.number}
    return {"file": frame.file, "frame": frame.number}
