"""The JSON that is spelled in its finished text is that of the value spelled beforehand."""

from __future__ import annotations

import json
from datetime import UTC, datetime, timedelta

import pytest

from ospfscope.model.routers import mention, system, system_named
from ospfscope.render.json_text import json_text, with_ids
from ospfscope.render.style import iso

OPEN, CLOSE = mention(0)[0], mention(0)[-1]


@pytest.mark.parametrize(
    "value",
    [
        f"{mention(1)} and {mention(system(2))}{mention(3)}",
        [mention(system_named('a "quoted" \\ n\u00e4me'))],
        {mention(1): "by its ID", "0.0.0.1": "by its address", f"{mention(2)} cost": 1},
        f"after a backslash \\{mention(1)}",
        f"a file named \\ufdd01{CLOSE}, {OPEN}1\\ufdd1, {OPEN}{OPEN}1{CLOSE} or {OPEN}\u0663{CLOSE}",
        f"no router has {OPEN}{1 << 40}{CLOSE} or {OPEN}{'9' * 5000}{CLOSE}",
    ],
)
def test_routers_are_given_by_their_ids(value):
    assert f'"value": {json.dumps(with_ids(value))}\n' in "".join(json_text({"value": value}))


@pytest.mark.parametrize("time", [0, 0.0000005, 1700000000, 1700000000.0099995, 1700000000.9999996])
def test_times_have_six_decimals(time):
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=time)
    assert iso(time) == moment.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
