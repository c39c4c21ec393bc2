"""The cache's size while 1% of the CAs replace a ROA in each of 150 cycles: python3 -m bench.churn PROGRAM"""

import subprocess
import sys
import tempfile
from pathlib import Path

from .measure import disk_bytes
from .scale import Scaled


def main(program: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        made, cache = Scaled(Path(name), 0.1), Path(name) / "cache"
        for cycle in range(151):
            for index in made.random.sample(made.indexes, len(made.indexes) // 100):
                if roas := [file for file in made.cas[index].files if file.endswith(".roa")]:
                    made.cas[index].remove(made.random.choice(roas))
                    made.add_roa(index)
            made.world.publish(tree=False)
            subprocess.run([program, "run", *made.world.options(), "--cache", cache], check=True)
            size = sum(len(data) for repository in made.world.repositories for data in repository.files.values())
            if cycle == 1 or cycle and cycle % 25 == 0:
                print(
                    f"cycle {cycle:3}: {disk_bytes(cache)} bytes, {disk_bytes(cache) / size:.3f} times the objects'",
                    flush=True,
                )
            for old in Path(name).glob(f"repo*/www/snapshot-*-{cycle - 1}.xml"):
                old.write_bytes(b"")


if __name__ == "__main__":
    main(sys.argv[1])
