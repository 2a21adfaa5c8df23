"""What both templates are given."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from ospfscope import __version__
from ospfscope.capture.model import Capture
from ospfscope.model.timing import Span
from ospfscope.model.words import counted, duration, joined
from ospfscope.render.routes import DISCLAIMER
from ospfscope.render.style import Style, clean

from .inventory import coverage, files_table, inventories
from .postmortem import PostMortem
from .ranking import ranking_tables
from .sections import finding_card, incident_card, other_incidents
from .stage import PageMap
from .summary import summary

_PROBLEMS = 20


def environment(**settings: Any) -> Environment:
    loader = PackageLoader(__package__ or "", "templates")
    layout = {"trim_blocks": True, "lstrip_blocks": True, "keep_trailing_newline": True}
    return Environment(loader=loader, undefined=StrictUndefined, **(layout | settings))


class PortableStyle(Style):
    """A report is passed on, so its sentences name each input without the folder that it was in."""

    def __init__(
        self, routers: Mapping[int, str], zone: tzinfo, span: Span, capture: Capture, given: Sequence[str], dated: bool
    ) -> None:
        """`given` are the files and folders as the user named them."""
        super().__init__(routers, zone, *span, dated)
        names = {path: os.path.basename(path) for path in given} | {os.path.join(path, ""): "" for path in given}
        names |= {file.path: file.name for file in capture.files} | {text.path: text.name for text in capture.texts}
        self._names_in: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)  # a ring buffer has thousands
        for path, name in names.items():
            if folder := os.path.dirname(path.rstrip(os.sep)):
                self._names_in[folder].append((path, name))

    def prose(self, text: str, *, with_ids: bool = False) -> str:
        likely = [each for folder, names in self._names_in.items() if folder in text for each in names]
        for path, name in sorted(likely, key=lambda each: -len(each[0])):
            text = text.replace(path, name)
        return super().prose(text, with_ids=with_ids)


class Report:
    def __init__(
        self, found: PostMortem, capture: Capture, digests: Mapping[str, str], style: Style, options: Sequence[str] = ()
    ) -> None:
        """`digests` has the SHA-256 of each file, by its name. `options` are for the commands that it suggests."""
        self.options = options
        self.found, self.capture, self.digests, self.style = found, capture, digests, style
        self.stage = PageMap(found, style)
        self.names = [*(clean(file.name) for file in capture.files), *(clean(text.name) for text in capture.texts)]
        self.files = joined(self.names, 2)

    def context(self, rows: int) -> dict[str, object]:
        """`rows` is the most that an inventory lists."""
        found, style = self.found, self.style
        domains = [it.domain for it in found.domains]
        areas = counted(len({area for domain in domains for area in domain.areas}), "area")
        names = joined(dict.fromkeys(clean(domain.name) for domain in domains), 3)
        period = style.date_and_time(found.start)
        if found.end > found.start:
            period = f"{duration(found.end - found.start)} from {period}"
        if found.results.window:
            period = f"only the window of {period}"
        cards = [finding_card(it, found, style) for it in found.shown]
        drawers = {domain.name: drawer for domain, drawer in zip(domains, self.stage.drawers, strict=True)}
        size = f"{names}, {counted(found.router_count, 'router')}, {areas}"
        return {
            "version": __version__,
            "protocols": joined(dict.fromkeys(domain.terms.protocol for domain in domains)),
            "source": found.source,
            "extent": found.extent,
            "about": [self.files, period, size] if found.dated else [self.files, size],
            "summary": summary(found, style),
            "worst": self.worst,
            "rankings": list(ranking_tables(found.culprits, drawers, style)),
            "incidents": [incident_card(it, found, style) for it in found.detailed],
            "other_incidents": other_incidents(found, style),
            "findings": [card for card in cards if card.severity != "info" or card.cause],
            "notes": [card for card in cards if card.severity == "info" and not card.cause],
            "inventories": list(inventories(found, self.stage.drawers, style, rows)),
            "files": files_table(self.capture, self.digests, style),
            "coverage": [
                *coverage(found, style),
                *(style.prose(it.message).rstrip(".") + "." for it in self.capture.problems[:_PROBLEMS]),
                DISCLAIMER,
            ],
        }

    @property
    def worst(self) -> str:
        """The moment that the map opens at. Empty if the input has no date."""
        found = self.found
        return self.style.date_and_time(found.ticks.time(found.worst)) if found.dated else ""
