"""Each NSSA's Type 7 LSAs against the Type 5 LSAs that its ABR makes of them (RFC 3101 3.2)."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.model.addresses import Prefix
from ospfscope.model.findings import Confidence, Layer, Rule, Severity
from ospfscope.model.routers import mention
from ospfscope.model.routes import covering
from ospfscope.model.words import counted, joined
from ospfscope.ospf.checks.quiet import Fault, Partition, QuietPeriod, when_settled
from ospfscope.ospf.checks.quiet.phrases import first_sentences, named, restart
from ospfscope.ospf.replay.database import AreaKind
from ospfscope.ospf.replay.history import Instance
from ospfscope.ospf.spf import External, RoutingTable, is_translator, translatable
from ospfscope.ospf.wire.bodies import ExternalBody
from ospfscope.tuples import NamedTuple

from .partitions import SPLITS

_SHOWN = 3

TRANSLATION_MISMATCH = Rule(
    "translation-mismatch",
    Layer.DATABASE,
    "An NSSA's ABR translates a route wrongly, or not at all",
    "The elected ABR must copy each Type 7 LSA that has the P bit and a forwarding address into a Type 5 LSA with the "
    "same metric, metric type and tag, and flush it when the Type 7 goes. Otherwise the other areas rank the route "
    "wrongly, lack it, or keep it too long. A Type 5 that covers it is taken for a range.",
    "Once LSAs have stopped changing, the Type 5 LSA with the same prefix and forwarding address differs from the "
    "Type 7, or one of the two is missing.",
    f"unless a range or policy accounts for it, report it to the vendor; {restart('the ABR')}",
    "RFC 3101 3.1, 3.2",
)


class _Translation(NamedTuple):
    prefix: Prefix
    type7: External | None
    type5: External | None


@when_settled(TRANSLATION_MISMATCH)
def translations(period: QuietPeriod) -> Iterator[Fault]:
    for partition in period.partitions:
        if partition.kind is not AreaKind.NSSA or not partition.complete:
            continue
        reported: set[Prefix] = set()
        for abr in partition.abrs:
            table = period.table(abr)
            if table.type5 is None or table.type5.view.gaps or partition.area.id not in table.attachments:
                continue
            if not any(it.kind is AreaKind.NORMAL for it in period.partitions_of[abr]):
                continue
            pairs = [*_altered(period, partition, table)]
            if pairs:
                yield _wrong(period, partition, abr, pairs)
            if is_translator(table, partition.area.id) and abr in period.borders:
                missing = [pair for pair in _untranslated(period, partition, table) if pair.prefix not in reported]
                reported.update(pair.prefix for pair in missing)
                if missing:
                    yield _missing(period, partition, abr, missing)


def _terms(body: ExternalBody) -> tuple[int, bool, int]:
    return body.metric, body.is_type2, body.tag


def _is_steady(period: QuietPeriod, partition: Partition, table: RoutingTable, prefix: Prefix) -> bool:
    """No LSA for the prefix has changed of late, flushes included."""
    assert table.type5 is not None
    catalogs = partition.area.type7.catalog, table.type5.catalog
    chains = (chain for catalog in catalogs for chain in catalog.chains_of(prefix))
    changes = (lsa for chain in chains for lsa in chain if lsa.time <= period.at and (lsa.flushed or not lsa.content))
    return all(lsa.changed <= max(period.span.start, period.at - period.thresholds.settle_seconds) for lsa in changes)


def _altered(period: QuietPeriod, partition: Partition, table: RoutingTable) -> Iterator[_Translation]:
    """The forwarding address marks a Type 5 as a translation. One without it may be the ABR's own route."""
    type7 = partition.area.type7
    for source in period.census.by_source:
        if source.asbr != table.router_id or source.nssa is not None or not source.forwarding_address:
            continue
        for lsa, body in period.externals(source, table.router_id):
            earlier = period.census.sources_of(body.prefix)
            if (source.forwarding_address, partition.area.id) not in {
                it[1:] for it in earlier if it.asbr != source.asbr
            }:
                continue
            originals = [it for it in type7.for_prefix(body.prefix) if it.source.asbr in partition.vertices]
            if any(_terms(it.body) == _terms(body) for it in originals):
                continue
            same = [it for it in originals if it.source.forwarding_address == source.forwarding_address]
            if (same or not originals) and _is_steady(period, partition, table, body.prefix):
                yield _Translation(body.prefix, same[0] if same else None, External(source, body, lsa))


def _untranslated(period: QuietPeriod, partition: Partition, table: RoutingTable) -> Iterator[_Translation]:
    assert table.type5 is not None
    for prefix, original in translatable(table, partition.area.id).items():
        wider = (it for it in covering(prefix) if it.length or it == prefix)
        if any(it.source.asbr in partition.abrs for each in wider for it in table.type5.for_prefix(each)):
            continue
        # RFC 3101 3.2 (2): an equivalent Type 5 of another router makes a translation needless.
        equivalent = any(it.source[1] == original.source[1] for it in table.type5.for_prefix(prefix))
        if not equivalent and _is_steady(period, partition, table, prefix):
            yield _Translation(prefix, original, None)


def _terms_text(external: External | None) -> str:
    if external is None:
        return "none"
    metric, is_type2, tag = _terms(external.body)
    return f"type {1 + is_type2} metric {metric}" + (f" tag {tag}" if tag else "")


def _sentence(pair: _Translation) -> str:
    if pair.type7 is None:
        return f"{pair.prefix} is still advertised, though its Type 7 LSA is gone."
    came = f"{pair.prefix} comes from {mention(pair.type7.source.asbr)} as {_terms_text(pair.type7)}"
    return f"{came}, and goes out as {_terms_text(pair.type5)}."


def _evidence(pairs: list[_Translation]) -> Iterator[Instance | None]:
    return (external.lsa for pair in pairs for external in (pair.type7, pair.type5) if external)


def _values(pairs: list[_Translation]) -> dict[str, str]:
    return {str(it.prefix): f"Type 7: {_terms_text(it.type7)}; Type 5: {_terms_text(it.type5)}" for it in pairs}


def _outside(period: QuietPeriod, abr: int) -> set[int]:
    return {it for partition in period.realm(abr) if partition.kind is AreaKind.NORMAL for it in partition.routers} - {
        abr
    }


def _wrong(period: QuietPeriod, partition: Partition, abr: int, pairs: list[_Translation]) -> Fault:
    pairs.sort(key=lambda pair: pair.prefix)
    harm = "keep routes that lead nowhere" if any(it.type7 is None for it in pairs) else "rank these routes wrongly"
    return period.fault(
        TRANSLATION_MISMATCH,
        Severity.ERROR,
        f"{mention(abr)} translates {counted(len(pairs), 'route')} of NSSA {partition.name} wrongly",
        first_sentences([_sentence(it) for it in pairs], _SHOWN),
        [abr, *(pair.type7.source.asbr for pair in pairs if pair.type7)],
        _evidence(pairs),
        key=(abr, "wrong"),
        area=partition.area.id,
        values=_values(pairs),
        prefixes=(pair.prefix for pair in pairs),
        effect=f"the routers outside the NSSA ({named(_outside(period, abr))}) {harm}",
        fix=f"unless a range or policy accounts for it, report it to the vendor; {restart(mention(abr))}",
    )


def _missing(period: QuietPeriod, partition: Partition, abr: int, pairs: list[_Translation]) -> Fault:
    prefixes = joined(sorted(pair.prefix for pair in pairs), _SHOWN)
    return period.fault(
        TRANSLATION_MISMATCH,
        Severity.WARNING,
        f"{mention(abr)} does not translate {counted(len(pairs), 'route')} of NSSA {partition.name}",
        f"It is the translator. The Type 7 LSA for {prefixes} has the P bit and a reachable forwarding address, "
        "and no Type 5 LSA of the NSSA's ABRs covers it.",
        [abr, *(pair.type7.source.asbr for pair in pairs if pair.type7)],
        _evidence(pairs),
        key=(abr, "missing"),
        area=partition.area.id,
        values=_values(pairs),
        prefixes=(pair.prefix for pair in pairs),
        effect=f"the routers outside the NSSA ({named(_outside(period, abr))}) do not learn {prefixes} from it",
        confidence=Confidence.PROBABLE,
        next_step=f"look on {mention(abr)} for a not-advertise range, a filter or translate-never",
        after=SPLITS,
    )
