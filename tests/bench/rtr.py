"""Full syncs of a million payloads beside StayRTR, then 200 routers at once: python3 -m bench.rtr PROGRAM STAYRTR"""

import contextlib
import selectors
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from rpki.router import END, RESET_QUERY, pdu
from rpki.world import World

from .measure import memory_mib

OURS, THEIRS, ROUTERS, STALLED = 18323, 18324, 200, 10
SCRATCH = bytearray(1 << 20)


def populate(world: World) -> int:
    """750,000 IPv4 and 250,000 IPv6 payloads. Returns the bytes of a full answer."""
    anchor = world.anchor()
    for high in range(100):
        ca = anchor.child(f"ca{high}", None, [f"{high + 1}.0.0.0/8", f"2400:{high:x}::/32"])
        ca.roa(
            "r",
            64496 + high,
            *(f"{high + 1}.{n >> 8}.{n & 255}.0/24" for n in range(7500)),
            *(f"2400:{high:x}:{n:x}::/48" for n in range(2500)),
            ips=[f"{high + 1}.0.0.0/8", f"2400:{high:x}::/32"],
        )
    world.publish(tree=False)
    return 8 + 750000 * 20 + 250000 * 32 + 24


def ask(port: int) -> socket.socket:
    connection = socket.create_connection(("127.0.0.1", port), 60)
    connection.sendall(pdu(1, RESET_QUERY))
    return connection


def sync(port: int, size: int) -> float:
    start = time.monotonic()
    with ask(port) as connection, connection.makefile("rb") as stream:
        if stream.read(8)[1] != 3:
            raise ConnectionError("no data yet")
        if stream.read(size - 8)[-23] != END:
            sys.exit("the answer is wrong")
    return time.monotonic() - start


@contextlib.contextmanager
def serving(command: list[str], port: int, size: int) -> Iterator[int]:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with contextlib.suppress(OSError, IndexError):
                    sync(port, size)
                    break
                time.sleep(0.05)
            yield process.pid
        finally:
            process.terminate()


def crowd(pid: int, size: int) -> None:
    start, peak, selector = time.monotonic(), 0.0, selectors.DefaultSelector()
    connections = [ask(OURS) for _ in range(ROUTERS)]
    for connection in connections[STALLED:]:
        selector.register(connection, selectors.EVENT_READ, [size])
    while selector.get_map():
        for key, _ in selector.select():
            assert isinstance(key.fileobj, socket.socket)
            key.data[0] -= key.fileobj.recv_into(SCRATCH) or sys.exit("a router was dropped")
            if not key.data[0]:
                selector.unregister(key.fileobj)
        peak = max(peak, memory_mib(pid))
    print(f"{ROUTERS} routers at once, {STALLED} of them stalled: {time.monotonic() - start:.1f} s, {peak:.0f} MiB")


def main(program: str, stayrtr: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        world = World(Path(folder))
        size = populate(world)
        options = [*world.options(), "--cache", f"{folder}/cache"]
        subprocess.run([program, "run", *options, "--output", f"json={folder}/json"], check=True)
        start = time.monotonic()
        with serving([program, "serve", *options, "--rtr", str(OURS)], OURS, size) as pid:
            print(f"from start to the end of the first full answer: {time.monotonic() - start:.2f} s")
            with serving(
                [stayrtr, "-cache", f"{folder}/json", "-bind", f"127.0.0.1:{THEIRS}", "-metrics.addr", ""], THEIRS, size
            ):
                ours, theirs = (statistics.median(sync(port, size) for _ in range(5)) for port in (OURS, THEIRS))
            print(f"a full sync: uspas {ours:.3f} s, StayRTR {theirs:.3f} s, {theirs / ours:.0f} times faster")
            crowd(pid, size)


if __name__ == "__main__":
    main(*sys.argv[1:])
