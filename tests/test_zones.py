"""The audit of a zone of trust, and psBGP endorsement."""

import json
import struct

import pytest

from harness import uspas, uspas_json
from paths import table_json
from rpki import mrt
from test_audit import as_text

MARKS = {
    "64999:1": mrt.attribute(8, struct.pack("!4H", 5, 5, 64999, 1)),
    "70000:1:2": mrt.attribute(32, struct.pack("!3I", 70000, 1, 2)),
}
VALID, OTHER = "192.0.2.0/24", "203.0.113.0/24"


def audit(folder, routes, *options, table=None, text=False):
    data = b"".join(mrt.update(path[0], prefix, mrt.attributes(path, extra=extra)) for prefix, path, extra in routes)
    (folder / "dump").write_bytes(as_text(data) if text else data)
    (folder / "table").write_text(json.dumps(table or table_json()))
    return ["audit", "--table", folder / "table", *options, folder / "dump"]


# The members are 20, 21 and 22. AS1's ASPA lists AS3, and it has a ROA for VALID.
@pytest.mark.parametrize(
    "routes, breaches",
    [
        (
            [
                (VALID, [21, 20, 1, 1], True),
                (VALID, [20, 3, 1], True),
                (OTHER, [20, 7, 8, 9], False),
                (OTHER, [7, 8, 9, 6], True),
            ],
            [],
        ),
        ([(VALID, [21, 20, 5, 3, 1], True)], [(20, "false-mark")]),
        ([(VALID, [21, 20, 4, 1], True)], [(20, "false-mark")]),
        ([(VALID, [22, 21, 7, 20, 1], True)], [(21, "false-mark")]),
        ([(VALID, [7, 2], False)], []),
        ([(VALID, [7, 21, 20, 2], False)], [(20, "roa-invalid")]),
        ([(VALID, [21, 20, 1], False), (VALID, [20, 1], True)], [(21, "mark-removed")]),
        ([(VALID, [22, 20, 1], True), (VALID, [21, 20, 1], False)], [(21, "mark-removed")]),
        ([(VALID, [21, 20, 1], False), (VALID, [20, 1], False), (OTHER, [20, 1], True), (VALID, [20, 3, 1], True)], []),
        ([(VALID, [7, 20, 1], False), (VALID, [20, 1], True)], []),
    ],
)
@pytest.mark.parametrize("community, text", [("64999:1", False), ("70000:1:2", False), ("64999:1", True)])
def test_breaches(tmp_path, routes, breaches, community, text):
    (tmp_path / "zone").write_text(f"community {community}\nmembers AS20, AS21\n22\n")
    words = audit(
        tmp_path,
        [(prefix, path, MARKS[community] * marked) for prefix, path, marked in routes],
        "--zone",
        tmp_path / "zone",
        text=text,
    )
    assert [(each["member"], each["breach"]) for each in uspas_json(*words)["breaches"]] == breaches


def test_without_the_extension_two_ases_are_too_many(tmp_path):
    (tmp_path / "zone").write_text("community 64999:1\nmember 20\naspa-extension no")
    words = audit(tmp_path, [(VALID, [20, 3, 1], MARKS["64999:1"])], "--zone", tmp_path / "zone")
    assert f"1  AS20: false-mark, as for {VALID}" in uspas(*words, status=1).stdout


LISTS = """asserter,holder,prefix
3 1 192.0.2.0/23
4 1 198.51.100.0/24   # not one of AS1's providers
1 198.51.100.0/24 172.16.0.0/25
3 1 172.16.0.0/25 203.0.113.0/24
3 172.16.0.128/25
5 3 172.16.0.0/16
"""
AGGREGATE = mrt.attribute(6, b"")


@pytest.mark.parametrize(
    "prefix, path, extra, quorum, state",
    [
        (VALID, [3, 1], b"", 2, "proper"),
        ("192.0.2.64/26", [3, 1], b"", 2, "proper"),
        (VALID, [3, 1], b"", 3, "improper"),
        ("192.0.2.0/23", [3, 1], b"", 2, "improper"),
        (VALID, [3], b"", 1, "improper"),
        (OTHER, [3, 1], b"", 1, "improper"),
        ("198.51.100.0/24", [3, 1], b"", 2, "improper"),
        ("198.51.100.0/24", [3, 1], b"", 1, "proper"),
        ("172.16.0.0/24", [3, {1}], b"", 2, "proper"),
        ("172.16.0.0/24", [3], AGGREGATE, 2, "proper"),
        ("172.16.0.0/24", [3], b"", 2, "improper"),
        ("172.16.0.0/24", [3, {2}], AGGREGATE, 2, "improper"),
        ("172.16.0.0/23", [3, {1}], b"", 2, "improper"),
    ],
)
def test_endorsement(tmp_path, prefix, path, extra, quorum, state):
    (tmp_path / "lists").write_text(LISTS)
    words = audit(tmp_path, [(prefix, path, extra)], "--endorsements", tmp_path / "lists", "--quorum", quorum)
    assert json.loads(uspas(*words, "--list", "jsonl").stdout)["endorsement"] == state
    assert uspas_json(*words)["origins"][0][state] == 1
