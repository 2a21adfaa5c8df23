"""How well IS-IS is protected, and whether the supplied keys fit."""

from __future__ import annotations

from collections.abc import Iterator

from ospfscope.capture.keys import DigestResult
from ospfscope.capture.model import Frame
from ospfscope.isis.replay.lsps import LspInstance
from ospfscope.isis.replay.network import IsisNetwork
from ospfscope.isis.wire.ids import originator_of
from ospfscope.isis.wire.pdus import NO_AUTH, AuthType, IsisHello, Lsp, Pdu, Snp
from ospfscope.model.findings import EVIDENCE_KEPT, Finding, Layer, Rule, Severity
from ospfscope.model.routers import mentions
from ospfscope.model.words import counted, joined
from ospfscope.tuples import NamedTuple

from .context import IsisContext, check

NONE = Rule(
    code="no-authentication",
    layer=Layer.ADVICE,
    title="IS-IS is not authenticated",
    meaning="Any device on the link can become a neighbor, or send LSPs. IS-IS cannot be reached from beyond the link.",
    on_the_wire="Hellos or LSPs have no authentication TLV (10).",
    fix="add keys on every router in send-only mode first, and only then have them checked",
    reference="RFC 5304; RFC 5310",
)
CLEAR_TEXT = Rule(
    code="clear-text-password",
    layer=Layer.ADVICE,
    title="A password crosses the link in clear",
    meaning="Anyone who can capture has it, and so has anyone with this capture.",
    on_the_wire="The authentication TLV (10) is of type 1.",
    fix="move to HMAC with a new secret, in send-only mode until every router has it",
    reference="RFC 5304 1; RFC 5310",
)
BAD_DIGEST = Rule(
    code="bad-digest",
    layer=Layer.PATH,
    title="Some digests fit no supplied key",
    meaning="Others of the same kind and router do fit, so its key changed, or these PDUs were altered or forged.",
    on_the_wire="The digest does not verify with any key given by --key.",
    fix="check whether the router's key was changed at that time; if not, look for the device that sent them",
    reference="RFC 5304 2; RFC 5310 3.5",
)
CHECKED = Rule(
    code="digests-checked",
    layer=Layer.ADVICE,
    title="What the supplied keys fit",
    meaning="Hellos and LSPs usually have different keys. Give each with its own --key.",
    on_the_wire="Digests were calculated with each supplied key.",
    fix="supply the other keys, if any PDUs fit none",
    reference="RFC 5304 2; RFC 5310 3.3",
)

_KINDS = {IsisHello: "Hellos", Lsp: "LSPs", Snp: "CSNPs and PSNPs"}


class _Signed(NamedTuple):
    time: float
    frame: Frame
    router: int
    pdu: Pdu
    place: object  # what has a key of its own: the link, for a Hello


def _hellos_and_snps(network: IsisNetwork, with_snps: bool) -> Iterator[_Signed]:
    for circuit in network.circuits:
        for end in circuit.ends:
            yield from (
                _Signed(run.start, run.frame, end.router, run.hello, circuit)
                for run in end.all_runs()
                if not run.hello.partial
            )
        for seen in circuit.floods if with_snps else ():
            if isinstance(seen.pdu, Snp):
                yield _Signed(seen.time, seen.frame, seen.pdu.source, seen.pdu, circuit)


def _whole_lsps(network: IsisNetwork) -> Iterator[list[LspInstance]]:
    """The instances of each, in time order."""
    for level in network.levels.values():
        for chain in level.history.chains.values():
            yield [it for it in chain if it.pdu and it.content and not it.is_purge]


def _signed(instances: list[LspInstance]) -> list[_Signed]:
    return [_Signed(it.time, it.frame, originator_of(it.id), it.pdu, None) for it in instances if it.pdu]


def _finding(rule: Rule, severity: Severity, summary: str, detail: str, pdus: list[_Signed]) -> Finding:
    times = [it.time for it in pdus]
    routers = tuple(sorted({it.router for it in pdus}))
    evidence = [it.frame for it in pdus[:EVIDENCE_KEPT]]
    return Finding(rule, severity, summary, detail, routers, min(times), max(times), False, evidence)


def _kinds(pdus: list[_Signed]) -> str:
    present = {type(it.pdu) for it in pdus}
    return joined(name for kind, name in _KINDS.items() if kind in present)


def _whose(pdus: list[_Signed]) -> str:
    return joined(mentions(sorted({it.router for it in pdus})), 3)


@check(NONE, CLEAR_TEXT)
def weak_authentication(context: IsisContext) -> Iterator[Finding]:
    hellos = list(_hellos_and_snps(context.network, with_snps=False))
    bare = [it for it in hellos if it.pdu.auth is NO_AUTH]
    clear = [it for it in hellos if it.pdu.auth.type is AuthType.PASSWORD]
    for whole in _whole_lsps(context.network):
        own = [it for it in whole if it.pdu and it.pdu.auth is NO_AUTH]
        if len(own) < len(whole):
            clear += _signed([it for it in whole if it.pdu and it.pdu.auth.type is AuthType.PASSWORD])
        # Beyond the evidence, only an LSP's first and last instances tell anything.
        bare += _signed(own if len(bare) < EVIDENCE_KEPT else own[:1] + own[-1:])
    if bare:
        detail = f"Those of {_whose(bare)} have no authentication TLV."
        yield _finding(NONE, Severity.INFO, f"IS-IS {_kinds(bare)} are not authenticated", detail, bare)
    if clear:
        shown = joined(
            dict.fromkeys(context.keyring.credential(it.pdu).described(context.show_secrets) for it in clear)
        )
        summary = f"IS-IS {_kinds(clear)} carry a password in clear text"
        yield _finding(CLEAR_TEXT, Severity.INFO, summary, f"Those of {_whose(clear)} have {shown}.", clear)


@check(BAD_DIGEST, CHECKED)
def digests(context: IsisContext) -> Iterator[Finding]:
    if not context.keyring.keys:
        return
    verdicts: dict[DigestResult, list[_Signed]] = {verdict: [] for verdict in DigestResult}
    lsps = (it for whole in _whole_lsps(context.network) for it in _signed(whole))
    for it in (*_hellos_and_snps(context.network, with_snps=True), *lsps):
        verdicts[context.keyring.credential(it.pdu).verification.verdict].append(it)
    valid, invalid = verdicts[DigestResult.VALID], verdicts[DigestResult.INVALID]
    last_good = {
        (it.router, type(it.pdu), it.pdu.level, it.place): it.time for it in sorted(valid, key=lambda it: it.time)
    }
    first_good = {
        (it.router, type(it.pdu), it.pdu.level, it.place): it.time for it in sorted(valid, key=lambda it: -it.time)
    }
    # A key that changes once and for all is a rollover to one that was not supplied.
    strays = [
        it
        for it in invalid
        if (key := (it.router, type(it.pdu), it.pdu.level, it.place)) in last_good
        and first_good[key] < it.time < last_good[key]
    ]
    if strays:
        summary = f"{counted(len(strays), 'PDU')} in the name of {_whose(strays)} had a wrong digest"
        yield _finding(
            BAD_DIGEST,
            Severity.WARNING,
            summary,
            f"Its other {_kinds(strays)}, before and after, fit a supplied key.",
            strays,
        )
    if valid or invalid:
        detail = [f"They fit {_kinds(valid)} of {_whose(valid)}."] if valid else []
        detail += [f"None fits {_kinds(invalid)} of {_whose(invalid)}."] if invalid else []
        summary = (
            f"The supplied keys fit {len(valid):,} of {counted(len(valid) + len(invalid), 'distinct IS-IS digest')}"
        )
        yield _finding(CHECKED, Severity.INFO, summary, " ".join(detail), invalid + valid)
