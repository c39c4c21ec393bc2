"""Generated policy, loaded by real routers and tried on real BGP sessions."""

import json
import random
import re

import pytest

from harness import eventually, uspas
from paths import random_path, random_table, table_json, verdicts
from peers import BIRDS, OLD_BIRD, Speakers, bird, bird_path, check_bgpd, compiled_verdicts

LOCAL, CUSTOMER, PEER, PROVIDER, MEMBER, BOTH = 64999, 64501, 64502, 64503, 64504, 64505
ROUTERS = [(OLD_BIRD, "bird-compiled"), ("bird2", "bird"), ("bird3", "bird")]
NEIGHBOURS = f"""local-as {LOCAL}
originate 10.99.0.0/16
{CUSTOMER} customer
{PEER} peer
{PROVIDER} provider
{MEMBER} provider
{BOTH} customer
{BOTH} provider 10.5.0.0/16 2001:db8::/32
"""


@pytest.fixture
def policy(site):
    """Returns the configuration: our tables, the policy, and a session for each neighbour of `net`."""
    for customer, providers in {1: [CUSTOMER], 2: [7], 7: [0], BOTH: [8]}.items():
        site.ta.aspa(f"a{customer}", customer, providers)
    for asn, prefix in (1, "10.1.0.0/16"), (CUSTOMER, "10.9.0.0/16"), (3, "10.3.0.0/16"):
        site.ta.roa(f"r{asn}", asn, prefix)

    def make(net, target, *options):
        tables, path = site.folder / "tables", site.folder / "policy"
        site.run("--output", f"{'bird' if target == 'bird' else 'bird-roa'}={tables}")
        uspas(
            "filter",
            target,
            "--cache",
            site.cache,
            "--neighbors",
            site.write("neighbors", NEIGHBOURS),
            "--write",
            path,
            *options,
            status=0,
        )
        static = "" if "--rtr-server" in options else f'include "{tables}";\n'
        own = "protocol static own { ipv4; route 10.99.0.0/16 blackhole; route 10.98.0.0/16 blackhole; }\n"
        return f'{static}include "{path}";\n{own}' + "".join(
            net.session(name, "ipv4 { next hop address 192.0.2.99; };", f"uspas_as{asn}_ipv4")
            for name, (_, _, asn) in net.neighbours.items()
        )

    return make


def received(router, name):
    """The prefixes accepted from a neighbour, and those filtered."""
    return router.routes(f"protocol {name}"), router.routes(f"filtered protocol {name}")


def nets(*numbers):
    return {f"10.{number}.0.0/16" for number in numbers}


def neighbourhood(site, generation):
    net = Speakers(site.folder, generation, LOCAL)
    net.neighbour(
        "buyer", CUSTOMER, {"10.1.0.0/16": [1], "10.2.0.0/16": [7, 2], "10.3.0.0/16": [4], "10.4.0.0/16": [4]}
    )
    net.neighbour("upstream", PROVIDER, {"10.6.0.0/16": [7, 2]})
    net.neighbour("mixed", BOTH, {"10.5.0.0/16": [7, 2], "10.7.0.0/16": [7, 2], "10.8.0.0/16": []})
    return net


@pytest.mark.parametrize("generation, target", ROUTERS)
def test_leaks_are_dropped_at_ingress_and_stopped_at_egress(site, policy, generation, target):
    """10.8/16 comes from a customer whose ASPA omits us: good to accept, and a leak if we send it up."""
    net = neighbourhood(site, generation)
    with net.running(policy(net, target)) as router:
        eventually(lambda: received(router, "buyer") == (nets(1, 4), nets(2, 3)))
        eventually(
            lambda: received(router, "mixed") == (nets(5, 8), nets(7))
            and received(router, "upstream") == (nets(6), set())
        )
        eventually(lambda: net.birds["buyer"].routes("protocol bgp1") == nets(5, 6, 8, 99))
        eventually(lambda: net.birds["upstream"].routes("protocol bgp1") == nets(1, 4, 99))
        assert "Role: provider" in router.ask("show protocols all buyer")
    log = (site.folder / "bird.log").read_text()
    for line in (
        f"rejected 10.2.0.0/16 from AS{CUSTOMER} .*: ASPA invalid",
        f"rejected 10.3.0.0/16 from AS{CUSTOMER} .*: ROA invalid",
        f"not sending 10.8.0.0/16 to AS{PROVIDER} .*: ASPA invalid",
    ):
        assert re.search(line, log), log


@pytest.mark.parametrize("generation, target", ROUTERS)
def test_otc_is_kept_for_a_neighbour_with_roles_by_prefix(site, policy, generation, target):
    net = Speakers(site.folder, generation, LOCAL)
    routes = {"10.5.0.0/16": [], "10.7.0.0/16": [], "10.8.0.0/16": []}
    net.neighbour("mixed", BOTH, routes, export="if net != 10.8.0.0/16 then bgp_otc = 7;")
    with net.running(policy(net, target)) as router:
        eventually(lambda: received(router, "mixed") == (nets(5, 8), nets(7)))
        eventually(lambda: net.birds["mixed"].routes(f"protocol bgp1 where bgp_otc = {LOCAL}") == nets(99))
    assert re.search(f"rejected 10.7.0.0/16 from AS{BOTH} .*: leaked past OTC", (site.folder / "bird.log").read_text())


@pytest.mark.parametrize("generation, target", ROUTERS)
def test_a_trial_only_tags(site, policy, generation, target):
    net = neighbourhood(site, generation)
    net.neighbour(
        "server", PEER, {"10.10.0.0/16": [4]}, export=f"bgp_large_community.add(({LOCAL}, 5, 1));", session="rs client;"
    )
    with net.running(policy(net, target, "--mode", "tag", "--tag", 5)) as router:
        eventually(
            lambda: [router.routes(f"where ({LOCAL}, 5, {cause}) ~ bgp_large_community") for cause in (1, 2, 3)]
            == [nets(3), nets(10), nets(2, 7)]
        )
        eventually(lambda: nets(2, 8) <= net.birds["upstream"].routes("protocol bgp1"))
        assert "64999, 5" not in net.birds["upstream"].ask("show route all")


@pytest.mark.parametrize("generation", BIRDS)
def test_over_rtr_a_kept_route_is_judged_again(site, policy, service, generation):
    net = neighbourhood(site, generation)
    config = policy(net, "bird", "--rtr-server", service.port)
    with service.running(), net.running(config) as router:
        eventually(lambda: received(router, "buyer") == (nets(1, 4), nets(2, 3)))
        site.ta.aspa("a7", 7, [CUSTOMER])
        service.cycle()
        eventually(lambda: received(router, "buyer") == (nets(1, 2, 4), nets(3)), 60)


@pytest.mark.parametrize("community", ["64999:1", "64999:1:1"])
@pytest.mark.parametrize("generation, target", ROUTERS)
def test_the_zones_practices(site, policy, generation, target, community):
    mark = f"({community.replace(':', ', ')})"
    attribute = "bgp_large_community" if community.count(":") == 2 else "bgp_community"
    forge = f"{attribute}.add({mark});"
    net = Speakers(site.folder, generation, LOCAL)
    net.neighbour(
        "buyer",
        CUSTOMER,
        {
            "10.9.0.0/16": [CUSTOMER],
            "10.20.0.0/16": [],
            "10.21.0.0/16": [],
            "10.1.0.0/16": [1, 1],
            "10.3.0.0/16": [3],
            "10.22.0.0/16": [1],
        },
        export=forge,
    )
    net.neighbour("inside", MEMBER, {"10.3.0.0/16": [5, 6, 3]}, export=forge)
    net.neighbour("lateral", PEER, {"10.23.0.0/16": []}, export=forge)
    options = [
        "--zone",
        site.write("zone", f"community {community}\nmembers {LOCAL} {MEMBER}"),
        "--endorsements",
        site.write("lists", f"{LOCAL} {CUSTOMER} 10.20.0.0/16 2001:db8::/32\n{CUSTOMER} 10.21.0.0/16"),
    ]
    with net.running(policy(net, target, *options)) as router:
        eventually(
            lambda: received(router, "buyer") == (nets(9, 20, 1, 3, 22), nets(21)) and received(router, "lateral")[0]
        )
        assert router.routes(f"protocol buyer where {mark} ~ {attribute}") == nets(9, 20, 1)
        assert not router.routes(f"protocol lateral where {mark} ~ {attribute}")
        # The customer forges the origin of 10.3/16 with a shorter path, and loses.
        eventually(lambda: "[inside " in router.ask("show route 10.3.0.0/16 primary"))
        eventually(
            lambda: net.birds["lateral"].routes(f"protocol bgp1 where {mark} ~ {attribute}") == nets(9, 20, 1, 99)
        )


@pytest.mark.parametrize("generation", [OLD_BIRD, "bird3"])
def test_compiled_functions_agree_with_verify_among_4000_customers(tmp_path, generation):
    rng, asns = random.Random(1), list(range(1, 13))
    aspas = random_table(rng, asns)
    paths = [random_path(rng, aspas, asns) for _ in range(400)] + [
        [],
        [2**32 - 1, 2**32 - 2],
        [10099, 5000],
        [99, 5000],
    ]
    aspas |= {asn: sorted(rng.sample(range(13, 999), 3)) for asn in range(1000, 5000)} | {
        5000: list(range(100, 5000)) + list(range(5001, 10100)),
        2**32 - 2: [2**32 - 1],
    }
    table = tmp_path / "table"
    table.write_text(json.dumps(table_json(aspas)))
    assert compiled_verdicts(generation, tmp_path, table, paths) == [
        verdicts(table, paths, "--from", role) for role in ("peer", "provider")
    ]


def test_compiled_functions_see_an_as_set(tmp_path):
    (tmp_path / "table").write_text("")
    (tmp_path / "neighbors").write_text(NEIGHBOURS)
    text = uspas(
        "filter",
        "bird-compiled",
        "--table",
        tmp_path / "table",
        "--neighbors",
        tmp_path / "neighbors",
        "--rtr-server",
        1,
    ).stdout
    paths = [[{1}], [3, {1}], [3, {1, 2}], [3, {1}, 2], [2, {1}, 2], [3, 2, {1}, 4, 2], [3, 2, 1]]
    net = Speakers(tmp_path, OLD_BIRD, LOCAL)
    with net.running(text + net.raw_session(CUSTOMER)) as router, net.announce(
        CUSTOMER, {f"10.{n}.0.0/16": path for n, path in enumerate(paths)}
    ):
        eventually(lambda: len(router.routes()) == len(paths))
        assert router.routes("where uspas_aspa(bgp_path, true) != USPAS_INVALID") == nets(6)
        assert router.evaluate(f"uspas_aspa({bird_path([1])}, true)") == "0"


ODD = """local-as 4200000000
1 rs transparent address=192.0.2.1 address=2001:db8::1 name="}; */ include \\"
2 rs-client transparent address=192.0.2.2 name=é$(x)\\
4294967294 complex address=192.0.2.3
4 customer
5 peer address=192.0.2.5
6 provider address=192.0.2.6
7 rs transparent
originate 2001:db8::/32 192.0.2.0/24
"""


@pytest.mark.parametrize("mode", ["reject", "tag"])
def test_openbgpd_accepts_the_policy(filled, mode):
    filled.run("--output", f"openbgpd={filled.folder}/sets")
    done = uspas(
        "filter",
        "openbgpd",
        "--cache",
        filled.cache,
        "--neighbors",
        filled.write("n", ODD),
        "--mode",
        mode,
        "--rtr-server",
        "[::1]:323",
    )
    assert "AS4294967294 has no single role" in done.stderr and "remote-as 4294967294\n\trole none\n" in done.stdout
    printed = check_bgpd(
        filled.folder,
        f'include "{filled.folder}/sets"\n{done.stdout}'
        "neighbor 192.0.2.4 {\nremote-as 4\n$uspas_as4\n}\n"
        "neighbor 192.0.2.7 {\nremote-as 7\n$uspas_as7\n$uspas_as7_transparent\n}",
    )
    assert "enforce neighbor-as no" in printed.partition("neighbor 192.0.2.7")[2].partition("\n}")[0]
    roles = {
        re.search(r"remote-as (\d+)", block)[1]: re.search(r"role (\S+)", block + "role none")[1]
        for block in printed.split("neighbor 192")[1:]
    }
    assert roles == {
        "1": "rs-client",
        "2": "rs",
        "4294967294": "none",
        "4": "provider",
        "7": "rs-client",
        "5": "peer",
        "6": "customer",
    }
    assert (
        len(re.findall(f"^{'deny quick' if mode == 'reject' else 'match'} from AS 5 [ao]vs invalid", printed, re.M))
        == 2
    )


@pytest.mark.parametrize("generation, target", ROUTERS)
def test_odd_names_stay_comments_and_order_does_not_matter(site, generation, target):
    texts = [
        uspas(
            "filter",
            target,
            "--table",
            site.write("table", "AS1 => AS2"),
            "--neighbors",
            site.write("n", "\n".join(lines)),
            "--rtr-server",
            site.repo.web.port,
            "--confederation",
            "4200000000=65001",
            status=0,
        ).stdout
        for lines in (ODD.splitlines(), reversed(ODD.splitlines()))
    ]
    assert texts[0] == texts[1] and "# AS1, rs: ?? ?? include ?\n" in texts[0]
    with bird(generation, site.folder, texts[0]) as router:
        assert "uspas_as4294967294_ipv6" in router.ask("show symbols")


@pytest.mark.parametrize(
    "words, zone, message",
    [
        (["openbgpd"], "community 1:1\n64999", "--zone needs BIRD"),
        ([], "community 1:1\n5", "AS64999 is not a member"),
        ([], "community 70000:1", "line 1, column 11: "),
        ([], "members 1", "a zone needs"),
        (["brid"], "", "did you mean bird?"),
    ],
)
def test_wrong_usage(site, words, zone, message):
    assert (
        message
        in uspas(
            "filter",
            *words,
            "--cache",
            site.cache,
            "--neighbors",
            site.write("n", NEIGHBOURS),
            "--zone",
            site.write("z", zone),
            status=2,
        ).stderr
    )
