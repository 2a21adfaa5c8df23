"""How frames and the basis of a state are shown."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ospfscope.capture.model import Frame, TextLine
from ospfscope.model.evidence import Basis

from .json_values import evidence_json
from .style import unit_of
from .terminal import paint, paragraph

if TYPE_CHECKING:
    from ospfscope.pipeline import Study

BASIS_MEANINGS = {
    Basis.OBSERVED: "the router's own packet shows it",
    Basis.INFERRED: "follows from the RFC and the packets seen",
    Basis.UNKNOWN: "a guess; no captured packet can show it",
}


def frame_json(frame: Frame | None) -> dict[str, object] | None:
    return evidence_json(frame) if frame else None


def frame_text(frame: Frame | None, study: Study) -> str:
    """What caused a change."""
    if frame is None:
        return "timer"
    place = f"{unit_of(frame)} {frame.number}"
    alike = study.capture.texts if isinstance(frame, TextLine) else study.capture.files
    return f"{frame.file} {place}" if len(alike) > 1 else place


def legend(used: set[Basis], width: int) -> list[str]:
    meanings = "; ".join(f"{basis.value}: {BASIS_MEANINGS[basis]}" for basis in Basis if basis in used)
    return [paint(line, "dim") for line in paragraph(meanings, width)]
