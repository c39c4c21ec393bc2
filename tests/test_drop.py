"""Sharp losses under a trust anchor."""

import signal

import pytest


@pytest.fixture
def shrunk(filled):
    """Of 25 payloads, 20 are about to go; they would have lasted for 1,000 seconds."""
    filled.other = filled.world.anchor("other")
    filled.ca.roa("many", 1, *(f"192.0.2.{2 * n}/32" for n in range(19)), valid=(filled.now - 9, filled.now + 1000))
    filled.run()
    filled.ca.remove("many.roa")
    filled.ca.remove("none.asa")
    return filled


def test_without_the_option_it_is_only_reported(shrunk):
    result = shrunk.run(verbose=False)
    assert len(result.vrps) == 2 and "trust anchor ta: a drop of 20 of its 25 payloads (80%)" in result.log


@pytest.mark.parametrize("ending", ["accept", "expire", "allow"])
def test_it_is_held_back_until_accepted_or_expired(shrunk, ending):
    shrunk.other.aspa("new", 7, [8])
    for _ in range(2):
        result = shrunk.run("--max-drop", "79%", status=1, verbose=False)
        assert len(result.vrps) == 21 and set(result.aspas) == {7, 64496, 64497} and "HELD BACK" in result.log
    options = {"accept": ["--accept-drop"], "expire": ["--time", shrunk.now + 1001], "allow": ["--max-drop", 80]}[
        ending
    ]
    result = shrunk.run("--max-drop", 79, *options)
    assert len(result.vrps) == 2 and set(result.aspas) == {7, 64496}


def test_a_removed_tal_or_payload_type_is_no_drop(shrunk):
    assert shrunk.run("--max-drop", 50, "--only", "aspa", verbose=False).log == ""
    shrunk.other.aspa("new", 7, [8])
    shrunk.run()
    (shrunk.world.tals / "other.tal").unlink()
    assert 7 not in shrunk.run("--max-drop", 0).aspas


def test_serve_holds_until_sigusr2(shrunk, service):
    with service.running("--max-drop", 50):
        assert len(service.router().vrps) == 21 and service.metric('ta_held_back{ta="ta"}') == 1
        service.cycle(signal.SIGUSR2)
        assert len(service.router().vrps) == 2
