"""LSPs of living routers that ran out of lifetime, or that another router purged."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from ospfscope.isis.replay.lsps import LIFETIME_SLACK, LspInstance
from ospfscope.isis.replay.network import LevelReplay
from ospfscope.isis.wire.ids import is_pseudonode, mention_lsp, node_of_lsp, originator_of
from ospfscope.model.findings import Confidence, Finding, Layer, Rule
from ospfscope.model.routers import level_area, mention, mentions
from ospfscope.model.timing import INSTANT
from ospfscope.model.words import counted, duration, joined
from ospfscope.tuples import NamedTuple

from ._ends import severity_of
from .context import IsisContext, check

AGED_OUT = Rule(
    code="lsa-aged-out",
    layer=Layer.DATABASE,
    title="A live router let its LSP expire",
    meaning="A router must refresh its LSP before the lifetime runs out. Its refresh interval is not below its LSP "
    "lifetime, or its refreshes do not get through. Until the next one, nobody has a route to or through it.",
    on_the_wire="An LSP is purged at the end of its lifetime, while its neighbors still list its originator.",
    fix="set the router's LSP refresh interval well below its maximum LSP lifetime",
    reference="ISO 10589 7.3.16.4, 7.3.21",
)
PURGED = Rule(
    code="lsp-purged",
    layer=Layer.EVENT,
    title="A router purges another's LSP",
    meaning="Only its originator should purge an LSP before it expires, or a new DIS the old one's pseudonode. Another "
    "router does so when it gets corrupted copies, is faulty, or has the same system ID.",
    on_the_wire="A purge long before the lifetime ends names another router as its originator (TLV 13); or the same "
    "LSP is purged and reissued unchanged again and again.",
    fix="look in the purging router's log, and for corruption on its links",
    reference="ISO 10589 7.3.16.4; RFC 3719 8; RFC 6232",
    router_wide=True,
)


class _Purge(NamedTuple):
    victim: LspInstance
    purge: LspInstance
    successor: LspInstance | None

    @property
    def purger(self) -> int | None:
        body = self.purge.body
        return body.purged_by[0] if body and body.purged_by else None


@check(AGED_OUT, PURGED)
def purged_lsps(context: IsisContext) -> Iterator[Finding]:
    for level in context.network.levels.values():
        expired: dict[int, list[_Purge]] = {}
        early: dict[int, list[_Purge]] = {}
        for purge in _purges(level):
            router = originator_of(purge.victim.id)
            if purge.purge.time >= purge.victim.expires - LIFETIME_SLACK:
                expired.setdefault(router, []).append(purge)
            elif purge.purger != router and (purge.purger or _is_undone(purge, context.network.holding_time)):
                early.setdefault(router, []).append(purge)
        for router, purges in expired.items():
            summary = f"The level-{level.level} LSP of {mention(router)} expired while its neighbors still listed it"
            yield _finding(context, AGED_OUT, purges, summary, "at the end of its lifetime", [router])
        for router, purges in early.items():
            purgers = [it.purger for it in purges if it.purger]
            if purgers or len(purges) >= context.thresholds.flap_cycles:
                summary = (
                    f"{joined(mentions(purgers)) or 'Another router'} purged the level-{level.level} LSP of "
                    f"{mention(router)}"
                )
                left = duration(purges[0].victim.expires - purges[0].purge.time)
                finding = _finding(context, PURGED, purges, summary, f"with {left} to live", [router, *purgers])
                if not purgers:
                    finding.confidence = Confidence.PROBABLE
                    finding.next_step = (
                        "enable purge originator identification on all routers, so that the purge names its source"
                    )
                yield finding


def _purges(level: LevelReplay) -> Iterator[_Purge]:
    """Of the LSPs of routers that were still linked to another."""
    for lsp_id, accepted in level.wiring.accepted.items():
        node = node_of_lsp(lsp_id)
        for place, (victim, purge) in enumerate(pairwise(accepted) if not is_pseudonode(node) else ()):
            if (
                purge.is_purge
                and not victim.is_purge
                and purge.sender != originator_of(lsp_id)
                and purge.sequence == victim.sequence
            ):
                before = min(purge.time, victim.expires) - INSTANT
                announced = level.wiring.at(node, before)
                if announced and any(level.joints.is_working(node, other, before) for other in announced.neighbors):
                    yield _Purge(victim, purge, accepted[place + 2] if place + 2 < len(accepted) else None)


def _is_undone(purge: _Purge, within: float) -> bool:
    again = purge.successor
    return again is not None and again.content is purge.victim.content and again.time - purge.purge.time <= within


def _finding(
    context: IsisContext, rule: Rule, purges: list[_Purge], summary: str, when: str, routers: list[int]
) -> Finding:
    first, last = purges[0], purges[-1]
    ongoing = last.successor is None
    back = f" It was reissued {duration(first.successor.time - first.purge.time)} later." if first.successor else ""
    again = f" That happened {counted(len(purges), 'time')}." if len(purges) > 1 else ""
    return Finding(
        rule,
        severity_of(ongoing),
        summary,
        f"LSP {mention_lsp(first.victim.id)} was purged {when}.{back}{again}",
        routers=tuple(routers),
        first_seen=first.purge.time,
        last_seen=last.successor.time if last.successor else context.network.end,
        ongoing=ongoing,
        evidence=[it.frame for purge in purges[:3] for it in (purge.purge, purge.victim)],
        count=len(purges),
        area=level_area(first.victim.level),
        effect="the routes that the LSP gives are missing until it is reissued",
        suspects=frozenset(routers[:1]),
    )
