"""The cache under damage, age and churn."""

import contextlib
import sqlite3

import pytest

from harness import uspas

TABLE = {64496: [64500, 4200000000], 64497: [0]}


def execute(site, statement):
    with contextlib.closing(sqlite3.connect(site.cache / "store/objects.db", isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def overwrite(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


DAMAGE = {
    "garbage": lambda site: overwrite(site.cache / "store/objects.db", 0, b"x" * 200),
    "pages": lambda site: overwrite(site.cache / "store/objects.db", 16384, b"\xff" * 100000),
    "truncated": lambda site: (site.cache / "store/objects.db").open("r+b").truncate(20000),
    "objects": lambda site: execute(site, "UPDATE object SET data = x'3000'"),
    "table": lambda site: execute(site, "DROP TABLE result"),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_store_is_set_aside_and_rebuilt(filled, kind):
    filled.run()
    DAMAGE[kind](filled)
    result = filled.run("--revalidate")
    assert result.aspas == TABLE and "is damaged" in result.log and (filled.cache / "store.damaged").is_dir()
    assert "damaged" not in filled.run().log


def test_a_damaged_result_cannot_veto_an_update(filled):
    filled.run()
    execute(filled, "UPDATE result SET data = substr(data, 1, 65) || x'017f' || substr(data, 68)")
    filled.ca.aspa("a", 64496, [1])
    result = filled.run()
    assert result.aspas[64496] == [1] and not result.codes


def test_damaged_state_files_count_as_absent(filled):
    filled.run()
    for path in (filled.cache / "state").iterdir():
        path.write_bytes(path.read_bytes()[:50])
    assert filled.run().aspas == TABLE


def test_a_cache_from_a_newer_release_is_refused_untouched(filled):
    filled.run()
    (filled.cache / "format").write_text("99\n")
    before = {path: path.stat().st_mtime_ns for path in filled.cache.rglob("*")}
    assert "format 99, from a newer release" in filled.run(status=3).log
    assert "newer release" in uspas("inspect", "--cache", filled.cache, filled.output, status=3).stderr
    assert before == {path: path.stat().st_mtime_ns for path in filled.cache.rglob("*")}


def test_someone_elses_spool_is_not_emptied(site):
    (site.cache / "spool").mkdir(parents=True)
    mail = site.write("cache/spool/mail", "keep")
    assert "did not make" in site.run(status=3).log and mail.exists()


def test_churn_leaves_no_old_objects_and_no_temporaries(site):
    for number in range(8):
        site.ca.aspa("a", 64496, [number + 1])
        site.run()
    assert execute(site, "SELECT count(*) FROM object") == [(sum(len(r.files) for r in site.world.repositories),)]
    assert not list((site.cache / "spool").iterdir()) and not list(site.folder.rglob(".*.new"))


def test_an_old_repository_starts_over_from_a_snapshot(filled):
    filled.run()
    execute(filled, "UPDATE repository SET last_snapshot = last_snapshot - 90 * 86400")
    assert filled.run().aspas == TABLE and filled.repo.web.log.count(filled.repo.snapshot) == 2


def test_a_repository_that_nobody_names_is_forgotten(filled):
    filled.run()
    filled.ta.remove("ca.cer")
    filled.run()
    execute(filled, "UPDATE repository SET last_used = last_used - 9 * 86400")
    execute(filled, "UPDATE point SET unseen_since = 1 WHERE unseen_since")
    filled.run()
    assert execute(filled, "SELECT count(*) FROM object") == [(len(filled.ta.repository.files),)]
