"""Writes a synthetic RPKI shaped like the global one: python3 -m bench.scale DIR SCALE

Scale 1 is 5 trust anchors, 55 repositories, 55,000 CAs, 400,000 ROAs and 4,000 ASPAs, valid for 60 days.
Serial 1 is the base; in serial 2, 1% of the CAs have published again.
"""

import ipaddress
import json
import random
import shutil
import sys
from pathlib import Path

from rpki.objects import Network
from rpki.world import ALL_ADDRESSES, ALL_NUMBERS, DAY, World

FIRST_PORT, FIRST_ASN = 18400, 1000


def blocks(index: int) -> tuple[Network, Network]:
    return (
        ipaddress.ip_network(((1 << 24) + (index << 12), 20)),
        ipaddress.ip_network(((0x2400 << 112) + (index << 96), 32)),
    )


class Scaled:
    def __init__(self, folder: Path, scale: float) -> None:
        self.random, self.world = random.Random(7), World(folder, lifetime=60 * DAY)
        self.aspas: dict[int, list[int]] = {}
        self.vrps: set[tuple[int, str, int]] = set()
        repositories = [self.world.repository(port=FIRST_PORT + number) for number in range(55)]
        parents = [
            self.world.anchor(f"rir{number}", repositories[number]).child(f"online{number}", ALL_NUMBERS, ALL_ADDRESSES)
            for number in range(5)
        ]
        self.indexes = range(int(55000 * scale))
        self.cas = [
            self.random.choices(parents, [42, 22, 20, 14, 2])[0].child(
                f"ca{index}",
                [FIRST_ASN + index],
                list(map(str, blocks(index))),
                self.random.choice(repositories[5:]) if self.random.random() < 0.04 else None,
            )
            for index in self.indexes
        ]
        for index in self.random.choices(
            self.indexes, [(rank + 1) ** -0.95 for rank in self.indexes], k=int(400000 * scale)
        ):
            self.add_roa(index)
        for index in self.random.sample(self.indexes, int(4000 * scale)):
            self.add_aspa(index)

    def add_roa(self, index: int, name: str = "") -> None:
        v4, v6 = blocks(index)
        asn = FIRST_ASN + index if self.random.random() < 0.5 else self.random.randrange(FIRST_ASN, 400000)
        count = self.random.choice([1] * 12 + [2, 3, 8, 20])
        block, length = (v4, 24) if count <= 8 and self.random.random() < 0.8 else (v6, 48)
        # Every other slot, so that no two merge in the EE certificate
        slots = sorted(self.random.sample(range(0, 1 << length - block.prefixlen, 2), count))
        nets = [f"{block.network_address + (slot << block.max_prefixlen - length)}/{length}" for slot in slots]
        self.cas[index].roa(name or f"{self.random.getrandbits(108):027x}", asn, *nets)
        self.vrps.update((asn, net, length) for net in nets)

    def add_aspa(self, index: int) -> None:
        providers = sorted(self.random.sample(range(1, FIRST_ASN), min(200, int(self.random.paretovariate(1.1)) + 1)))
        self.aspas[FIRST_ASN + index] = [0] if self.random.random() < 0.03 else providers
        self.cas[index].aspa("providers", FIRST_ASN + index, self.aspas[FIRST_ASN + index])

    def save(self, serial: int) -> None:
        self.world.publish(tree=False)
        for repository in self.world.repositories:
            shutil.copy(repository.www / "notification.xml", repository.folder / f"notification-{serial}.xml")
        (self.world.folder / f"expected-{serial}.json").write_text(
            json.dumps({"aspas": self.aspas, "vrps": sorted(self.vrps)})
        )


def main(folder: Path, scale: float) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    made = Scaled(folder, scale)
    made.save(1)
    for index in made.random.sample(made.indexes, len(made.indexes) // 100):
        if made.random.random() < 0.2:
            made.add_aspa(index)
        else:
            made.add_roa(index)
    made.save(2)
    files = [item for repository in made.world.repositories for item in repository.files.items()]
    (folder / "summary.json").write_text(
        json.dumps(
            {
                "objects": len(files),
                "bytes": sum(len(data) for _, data in files),
                "signatures": sum(1 if uri.endswith((".cer", ".crl")) else 2 for uri, _ in files),
                "ports": [repository.web.port for repository in made.world.repositories],
            }
        )
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))
