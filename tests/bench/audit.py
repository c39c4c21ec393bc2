"""`audit` beside `bgpdump -m` on a synthetic collector dump: python3 -m bench.audit PROGRAM"""

import gzip
import json
import random
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from rpki import mrt
from rpki.world import World

from .measure import measure

PREFIXES, PEERS, ORIGINS, TRANSITS = 250000, 20, 20000, 500


def prefix(number: int) -> str:
    return f"{1 + (number >> 16)}.{number >> 8 & 255}.{number & 255}.0/24"


def write_table(world: World, rng: random.Random) -> None:
    """A ROA for every other prefix and as many again elsewhere, and an ASPA for every fifth AS."""
    anchor = world.anchor()
    for origin in range(0, ORIGINS, 2):
        anchor.roa(f"r{origin}", 1000 + origin, *map(prefix, range(origin, 4 * PREFIXES, ORIGINS)))
    for asn in [*range(1, TRANSITS, 5), *range(1000, 1000 + ORIGINS, 5)]:
        anchor.aspa(f"a{asn}", asn, sorted({1 + asn % TRANSITS, rng.randrange(1, TRANSITS)} - {asn}))
    world.publish(tree=False)


def write_dump(path: Path, rng: random.Random) -> None:
    def entry(peer: int, origin: int) -> bytes:
        middle = [rng.randrange(1, TRANSITS) for _ in range(rng.randrange(3))]
        communities = struct.pack("!HHHH", peer, 100, peer, rng.randrange(3000))
        asns = [peer + 1, *middle, 1 + origin % TRANSITS, *[origin] * rng.choice([1] * 9 + [3])]
        return mrt.rib_entry(peer, mrt.attributes(asns, extra=mrt.attribute(8, communities)))

    entries = [[entry(peer, 1000 + origin) for peer in range(PEERS)] for origin in range(ORIGINS)]
    with path.open("wb") as file:
        file.write(mrt.peer_table(range(1, PEERS + 1)))
        for number in range(PREFIXES):
            file.write(mrt.rib(prefix(number), entries[number % ORIGINS]))
    with path.open("rb") as plain, gzip.open(f"{path}.gz", "wb", 4) as packed:
        shutil.copyfileobj(plain, packed)


def main(program: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), random.Random(1)
        world = World(folder)
        write_table(world, rng)
        write_dump(folder / "rib", rng)
        subprocess.run([program, "run", *world.options(), "--cache", folder / "cache"], check=True)
        for dump in folder / "rib", folder / "rib.gz":
            command = [program, "audit", "--cache", f"{folder}/cache", "--from", "provider", "--json", str(dump)]
            report = json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout)
            if report["routes"] != PREFIXES * PEERS:
                sys.exit("the count is wrong")
            ours, theirs = measure(command), measure(["bgpdump", "-q", "-m", dump])
            print(
                f"{dump.name}: {report['routes']} routes, {report['aspa']}\n"
                f"  uspas audit {ours}\n  bgpdump -m  {theirs}\n"
                f"  {theirs.wall / ours.wall:.1f} times faster"
            )


if __name__ == "__main__":
    main(sys.argv[1])
