"""An LSA's body as JSON fields, and as the lines that `show ip ospf database` has made familiar."""

from __future__ import annotations

from ospfscope.model.addresses import address_text, dotted
from ospfscope.ospf.text.lacks import Lacks
from ospfscope.ospf.wire.bodies import (
    LS_INFINITY,
    AdvertisedPrefix,
    AsbrSummaryBody,
    ExternalBody,
    GraceBody,
    IntraAreaPrefixBody,
    LinkBody,
    LinkKind,
    MalformedBody,
    NetworkBody,
    RouterBody,
    RouterInformationBody,
    RouterLink,
    SummaryBody,
    TlvBody,
    UnknownBody,
)
from ospfscope.ospf.wire.lsa import Kind, Lsa
from ospfscope.ospf.wire.names import option_names, prefix_option_names, type_name

from .lsa_tlvs import tlv_fields, tlv_lines

Fields = dict[str, object]

_LINK_NAMES = {LinkKind.POINT_TO_POINT: "point-to-point", LinkKind.TRANSIT: "transit", LinkKind.VIRTUAL: "virtual"}
_LINK_PHRASES = {
    LinkKind.POINT_TO_POINT: "another Router (point-to-point)",
    LinkKind.TRANSIT: "a Transit Network",
    LinkKind.VIRTUAL: "a Virtual Link",
}
_ROLES = {
    "B": "Area Border Router",
    "E": "AS Boundary Router",
    "V": "Virtual Link Endpoint",
    "Nt": "Unconditional NSSA Translator",
    "H": "Host Router (no transit)",
}
_HEX_PER_LINE = 32


def lsa_fields(lsa: Lsa, lacks: Lacks = Lacks.NOTHING) -> Fields:
    """Empty when only the header was captured. `lacks` is what a router's text left out."""
    options = None if Lacks.OPTIONS in lacks else _options(lsa)
    body = _body_fields(lsa, Lacks.ADDRESSES not in lacks)
    return body if options is None or not body else {"options": option_names(lsa.dialect.version, options)} | body


def lsa_lines(lsa: Lsa, lacks: Lacks = Lacks.NOTHING) -> list[str]:
    """The lines below the header. A hostname in them is as the capture has it, control characters included."""
    if lsa.body is None:
        return ["(only the header of this LSA was captured)"]
    options, lines = _options(lsa), _body_lines(lsa, Lacks.ADDRESSES not in lacks)
    if options is None or Lacks.OPTIONS in lacks:
        return lines
    names = ", ".join(option_names(lsa.dialect.version, options)) or "none"
    return [f"Options: 0x{options:02x} ({names})", *lines]


def _options(lsa: Lsa) -> int | None:
    """OSPFv3 moved the options from the header into four of the bodies, at one offset."""
    if lsa.dialect.version == 2:
        return lsa.raw[2]
    has_options = isinstance(lsa.body, RouterBody | NetworkBody | AsbrSummaryBody | LinkBody)
    return int.from_bytes(lsa.raw[21:24]) if has_options else None


def _flags(body: RouterBody, version: int) -> list[str]:
    host = version == 2 and not body.forwards
    bits = (body.is_abr, body.is_asbr, body.ends_virtual_link, body.always_translates, host)
    return [flag for flag, is_set in zip(_ROLES, bits, strict=True) if is_set]


def _body_fields(lsa: Lsa, with_interfaces: bool) -> Fields:
    version, family = lsa.dialect
    match body := lsa.body:
        case RouterBody():
            stubs = [{"type": "stub", "prefix": str(stub.prefix), "metric": stub.metric} for stub in body.stubs]
            links = [_link_fields(link, version, with_interfaces) for link in body.links]
            return {"flags": _flags(body, version), "links": [*links, *stubs]}
        case NetworkBody():
            routers: Fields = {"attached_routers": [dotted(router) for router in body.routers]}
            return routers if body.prefix is None else {"prefix": str(body.prefix)} | routers
        case SummaryBody():
            return _prefix_fields(body, version) | {"down_bit": body.down_bit}
        case AsbrSummaryBody():
            return {"asbr": dotted(body.asbr), "metric": body.metric}
        case ExternalBody():
            return _external_fields(lsa, body)
        case LinkBody():
            prefixes = [
                {"prefix": str(p.prefix), "prefix_options": prefix_option_names(p.options)} for p in body.prefixes
            ]
            return {"priority": body.priority, "address": address_text(body.address, family), "prefixes": prefixes}
        case IntraAreaPrefixBody():
            return {
                "referenced_type": body.referenced_type,
                "referenced_id": dotted(body.referenced_id),
                "referenced_router": dotted(body.referenced_router),
                "prefixes": [_prefix_fields(prefix, version) for prefix in body.prefixes],
            }
        case GraceBody() | RouterInformationBody() | TlvBody():
            return {"tlvs": tlv_fields(lsa, body.tlvs)}
        case UnknownBody():
            return {"hex": body.data.hex()}
        case MalformedBody():
            return {"malformed": body.reason, "offset": body.offset, "hex": lsa.raw[20:].hex()}
    return {}


def _link_fields(link: RouterLink, version: int, with_interfaces: bool) -> Fields:
    ends: Fields
    if version == 3:
        ends = {
            "interface_id": link.interface,
            "neighbor_id": dotted(link.neighbor),
            "neighbor_interface_id": link.neighbor_interface,
        }
    elif link.kind is LinkKind.TRANSIT:
        ends = {"interface_address": dotted(link.interface), "dr_address": dotted(link.neighbor_interface)}
    else:
        ends = {"interface_address": dotted(link.interface), "neighbor_id": dotted(link.neighbor)}
    if not with_interfaces:
        ends |= dict.fromkeys(ends.keys() - {"neighbor_id"})
    return {"type": _LINK_NAMES[link.kind], **ends, "metric": link.metric}


def _prefix_fields(entry: AdvertisedPrefix | SummaryBody | ExternalBody, version: int) -> Fields:
    fields: Fields = {"prefix": str(entry.prefix), "metric": entry.metric}
    return fields | {"prefix_options": prefix_option_names(entry.options)} if version == 3 else fields


def _external_fields(lsa: Lsa, body: ExternalBody) -> Fields:
    forwarding = address_text(body.forwarding_address, lsa.dialect.family) if body.forwarding_address else None
    fields = _prefix_fields(body, lsa.dialect.version) | {
        "metric_type": 2 if body.is_type2 else 1,
        "forwarding_address": forwarding,
        "tag": body.tag,
        "down_bit": body.down_bit,
    }
    return fields | {"propagate": body.propagate} if lsa.kind is Kind.NSSA else fields


def _body_lines(lsa: Lsa, with_interfaces: bool) -> list[str]:
    version, family = lsa.dialect
    match body := lsa.body:
        case RouterBody():
            return _router_lines(body, version, with_interfaces)
        case NetworkBody():
            network = [] if body.prefix is None else [f"Network: {body.prefix}"]
            return network + [f"Attached Router: {dotted(router)}" for router in body.routers]
        case SummaryBody():
            return [_prefix_line(body), _metric_line(body.metric)]
        case AsbrSummaryBody():
            return [f"AS Boundary Router: {dotted(body.asbr)}", _metric_line(body.metric)]
        case ExternalBody():
            return _external_lines(lsa, body)
        case LinkBody():
            address = f"{'Link-local' if family == 6 else 'Interface'} Address: {address_text(body.address, family)}"
            count = f"Number of Prefixes: {len(body.prefixes)}"
            return [
                f"Router Priority: {body.priority}",
                address,
                count,
                *(f"  {_prefix_line(p)}" for p in body.prefixes),
            ]
        case IntraAreaPrefixBody():
            return _intra_area_prefix_lines(body)
        case GraceBody() | RouterInformationBody() | TlvBody():
            return tlv_lines(tlv_fields(lsa, body.tlvs))
        case MalformedBody():
            return [f"Malformed at byte {body.offset}: {body.reason}", *_hex_lines(lsa.raw[20:])]
    return _hex_lines(lsa.raw[20:])


def _router_lines(body: RouterBody, version: int, with_interfaces: bool) -> list[str]:
    lines = [_ROLES[flag] for flag in _flags(body, version)]
    lines.append(f"Number of Links: {len(body.links) + len(body.stubs)}")
    for link in body.links:
        lines.append(f"  Link connected to: {_LINK_PHRASES[link.kind]}")
        ends = _link_ends(link, version) if with_interfaces else _far_router(link, version)
        lines += [f"    {line}" for line in (*ends, f"Metric: {link.metric}")]
    for stub in body.stubs:
        lines += ["  Link connected to: a Stub Network", f"    Network: {stub.prefix}", f"    Metric: {stub.metric}"]
    return lines


def _far_router(link: RouterLink, version: int) -> list[str]:
    is_known = version == 3 or link.kind is not LinkKind.TRANSIT
    return [f"Neighboring Router ID: {dotted(link.neighbor)}"] if is_known else []


def _link_ends(link: RouterLink, version: int) -> list[str]:
    to_network = link.kind is LinkKind.TRANSIT
    if version == 3:
        neighbor = "Neighbor (DR)" if to_network else "Neighbor"
        return [
            f"Local Interface ID: {link.interface}",
            f"{neighbor} Interface ID: {link.neighbor_interface}",
            f"{neighbor} Router ID: {dotted(link.neighbor)}",
        ]
    unnumbered = " (unnumbered: an interface index)" if link.interface < 1 << 24 else ""
    own = f"(Link Data) Router Interface address: {dotted(link.interface)}{unnumbered}"
    if to_network:
        return [f"(Link ID) Designated Router address: {dotted(link.neighbor_interface)}", own]
    return [f"(Link ID) Neighboring Router ID: {dotted(link.neighbor)}", own]


def _external_lines(lsa: Lsa, body: ExternalBody) -> list[str]:
    lines = [
        _prefix_line(body),
        f"Metric Type: {'2 (larger than any link state path)' if body.is_type2 else '1 (added to the internal cost)'}",
        _metric_line(body.metric),
        f"Forward Address: {address_text(body.forwarding_address, lsa.dialect.family)}",
        f"External Route Tag: {body.tag}",
    ]
    if lsa.kind is Kind.NSSA:
        lines.append(f"Type 7/5 Translation: {'yes (P bit set)' if body.propagate else 'no (P bit clear)'}")
    return lines


def _intra_area_prefix_lines(body: IntraAreaPrefixBody) -> list[str]:
    return [
        f"Referenced LSA Type: 0x{body.referenced_type:04x} ({type_name(3, body.referenced_type, 0)})",
        f"Referenced Link State ID: {dotted(body.referenced_id)}",
        f"Referenced Advertising Router: {dotted(body.referenced_router)}",
        f"Number of Prefixes: {len(body.prefixes)}",
        *(f"  {_prefix_line(prefix)}, Metric: {prefix.metric}" for prefix in body.prefixes),
    ]


def _prefix_line(entry: AdvertisedPrefix | SummaryBody | ExternalBody) -> str:
    options = ", ".join(prefix_option_names(entry.options))
    return f"Prefix: {entry.prefix} ({options})" if options else f"Prefix: {entry.prefix}"


def _metric_line(metric: int) -> str:
    return f"Metric: {metric}{' (LSInfinity: unreachable)' if metric == LS_INFINITY else ''}"


def _hex_lines(data: bytes) -> list[str]:
    return [f"Data: {data[at : at + _HEX_PER_LINE].hex(' ', -4)}" for at in range(0, len(data), _HEX_PER_LINE)]
