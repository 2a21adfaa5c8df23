"""How an adjacency was lost, in words, and what that points to."""

from __future__ import annotations

from ospfscope.model.domain import Terms
from ospfscope.model.outages import AdjacencyLoss, How, LossAccount
from ospfscope.model.routers import mention
from ospfscope.model.timing import JITTER
from ospfscope.model.topology import Medium
from ospfscope.model.words import counted, duration


def account(loss: AdjacencyLoss, terms: Terms) -> LossAccount:
    if loss.account is None:
        loss.account = _worded(loss, terms)
    return loss.account


def _worded(loss: AdjacencyLoss, terms: Terms) -> LossAccount:
    first, other = mention(loss.router), mention(loss.other)
    if loss.how is How.WITHDRAWN:
        return _withdrawn(loss, terms, first, other)
    if loss.how is How.BFD:
        detail = (
            f"the BFD session of {first} with {other} went down, and {terms.protocol} dropped the neighbor at once."
        )
        return LossAccount("BFD session down", detail, _link_fix(loss))
    if loss.how is How.PARAMETER:
        detail = f"the Hellos of {other} kept coming, but {first} no longer accepted them, and dropped it."
        return LossAccount("a Hello parameter changed", detail, "make the Hello parameters of both ends agree again")
    if loss.how is How.RESET:
        detail = f"{first} started the adjacency over: {loss.reason}."
        return LossAccount("the adjacency was reset", detail, f"look in the logs of {first} and {other} for the reason")
    if loss.how is How.DROPPED:
        still = ", whose own Hellos were still passing the capture point" if loss.other_went_on else ""
        return LossAccount(
            f"{first} dropped {other} from its Hellos",
            f"a Hello of {first} no longer listed {other}{still}.",
            f"check what lies between the capture point and {first}, and whether the neighbor was cleared there",
            f"the log of {first} says whether its {terms.dead_timer} expired, or the interface or neighbor was reset",
        )
    return _timed_out(loss, terms, first, other)


def _link_fix(loss: AdjacencyLoss) -> str:
    ends = f"{mention(loss.router)} and {mention(loss.other)}"
    if loss.link and loss.link.kind is Medium.VIRTUAL:
        return f"check the path between {ends} through the transit area"
    return f"check the link between {ends}: cable, optics, and any switch or circuit in between"


def _timed_out(loss: AdjacencyLoss, terms: Terms, first: str, other: str) -> LossAccount:
    waited, headline = duration(loss.time - loss.last_alive), f"{terms.dead_timer} expired"
    both = all(loss.withdrawn_by(end) for end in loss.pair)
    announced = f" Both then withdrew it from their {terms.lsa}s, so both were running." if both else ""
    if loss.how is How.SILENCE:
        is_proved = bool(loss.withdrawals) or loss.back is not None
        return LossAccount(
            f"the link went silent, and the {headline}",
            f"both {first} and {other} fell silent, and the {headline} {waited} after the last packet.{announced}",
            _link_fix(loss),
            "" if is_proved else "the capture may instead have lost sight of the link: look at the neighbor tables",
            is_proved,
        )
    detail = f"the Hellos of {other} stopped while those of {first} kept coming."
    if loss.other_packets:
        detail += f" {other} sent {counted(loss.other_packets, 'other packet')} meanwhile, so only its Hellos stalled."
        fix = f"look for CPU load or a stalled {terms.protocol} process on {other}"
        return LossAccount(f"{headline}, as the Hellos of {other} stalled", detail, fix)
    detail += f" The {headline} {waited} after its last packet.{announced}"
    if loss.other_went_on and loss.back is None:
        fix = f"find out from the log of {other} why it fell silent, and what had changed when it spoke again"
        return LossAccount(headline, f"{detail} Its Hellos came back later, but the adjacency did not.", fix)
    if loss.withdrawn_by(loss.other):
        return LossAccount(headline, detail, _link_fix(loss))
    return LossAccount(
        headline,
        detail,
        f"check that {other} is running, then the link to it",
        f"from here, a dead {other}, a stalled one and a link that drops its packets look alike: look at its log",
    )


def _withdrawn(loss: AdjacencyLoss, terms: Terms, first: str, other: str) -> LossAccount:
    theirs = loss.withdrawn_by(loss.other)
    detail = f"{first} withdrew the link from its {terms.lsa}"
    if not theirs:
        detail += f"; no such word came from {other}."
    elif not theirs[0].is_news:
        detail += f"; the {terms.lsa} in which {other} did so reached the capture only later."
    elif (lag := theirs[0].time - loss.time) < JITTER:
        detail += f", and {other} did so at the same moment."
    else:
        detail += f", and {other} followed {duration(lag)} later."
    states = {it.router: it.interface_up for it in reversed(loss.withdrawals) if it.interface_up is not None}
    if down := [router for router, is_up in states.items() if not is_up]:
        whose = "both interfaces" if len(down) > 1 else f"the interface of {mention(down[0])}"
        detail += f" The subnet went too, so {whose} went down: a lost carrier, or a shutdown."
        return LossAccount(f"{whose} went down", detail, _link_fix(loss))
    why = f"the log of {first} says why the neighbor went down"
    unseen = why if loss.captured else f"this link was not captured: {why}"
    fix = _link_fix(loss) if theirs else f"check that {other} is running, then the link to it"
    if states:
        detail += " The subnet is still announced, so the interface stayed up, and it was the neighbor that went."
        return LossAccount("neighbor down with the interface still up", detail, fix, unseen)
    return LossAccount(f"withdrawn from the {terms.lsa}s", detail, fix, unseen)
