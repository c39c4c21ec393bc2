"""Real routers."""

import contextlib
import subprocess

from harness import PEERS, eventually, running

# Debian 12's own BIRD, which has no ASPA support; 2.17; and 3
OLD_BIRD, BIRDS = "bird-old", ("bird2", "bird3")


def peer(name, *words, **options):
    return subprocess.run([PEERS / name, *map(str, words)], capture_output=True, text=True, timeout=60, **options)


class Bird:
    def __init__(self, control):
        self.control = control

    def ask(self, *commands):
        """birdc's answers, without its prompts."""
        text = peer("birdc2", "-s", self.control, *commands).stdout
        return "\n".join(text.splitlines()[1:])

    def evaluate(self, expression):
        return self.ask(f"eval {expression}").strip()

    def aspa_verdict(self, path, upstream=True, table="ASPAS"):
        answer = self.evaluate(f"aspa_check({table}, {bird_path(path)}, {str(upstream).lower()})")
        return {"0": "unknown", "1": "valid", "2": "invalid"}.get(answer[-1:]) if "enum" in answer else None


def bird_path(path):
    built = "+empty+"
    for asn in reversed(path):
        built = f"prepend({built}, {asn})"
    return built


@contextlib.contextmanager
def bird(generation, folder, config, name="bird", prefix=()):
    path, control, log = (folder / f"{name}.{ending}" for ending in ("conf", "ctl", "log"))
    path.write_text(f'log stderr all;\n{"" if "router id" in config else "router id 192.0.2.1;"}\n{config}')
    with running(*prefix, PEERS / generation, "-f", "-c", path, "-s", control, log=log) as process:
        def ready():
            assert process.poll() is None, log.read_text()
            return "up and running" in Bird(control).ask("show status")

        eventually(ready)
        yield Bird(control)


def check_bgpd(folder, config):
    path = folder / "bgpd.conf"
    path.write_text(f"AS 64999\nrouter-id 192.0.2.1\n{config}\n")
    done = peer("bgpd", "-nv", "-f", path)
    assert done.returncode == 0, done.stderr
    return done.stdout
