"""Each fuzz target's first inputs, made as the tests make theirs."""

import tempfile
from pathlib import Path

from harness import ROOT, Site
from samples import BROKEN, SOUND, TOLERATED

TARGETS = ["cer", "crl", "mft", "roa", "asa", "tak", "gbr", "rrdp", "tal", "config"]


def rrdp_files(site):
    site.world.publish()
    site.ca.put("a.roa", b"abcde")
    site.ca.remove("ca.crl")
    site.repo.publish()
    for choice, name in enumerate(["notification.xml", site.repo.snapshot, site.repo.delta]):
        text = (site.repo.www / name).read_text().replace(site.repo.session, "abc")
        yield bytes([choice + 99]) + text.replace(site.repo.https, "https://localhost/").encode()


def make_seeds():
    seeds = {target: [] for target in TARGETS}
    with tempfile.TemporaryDirectory() as folder:
        site = Site(Path(folder))
        seeds["rrdp"] += rrdp_files(site)
        for name, make in [*SOUND.values(), *(sample for _, sample in TOLERATED + BROKEN)]:
            seeds.get(name[-3:], []).append(make(site.ca))
        site.world.close()
    for tal in (ROOT / "etc/tals").iterdir():
        seeds["tal"] += [tal.read_bytes(), tal.read_text().encode("utf-16")]
    seeds["config"] += [(ROOT / "etc/uspas.conf").read_bytes().replace(b"\n#", b"\n")]
    return seeds
