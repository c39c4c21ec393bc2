"""The real rsync, and mirrors."""

import os
import shutil

import pytest


@pytest.fixture
def leaf(site):
    ca = site.ca.child("leaf", [(64496, 64497)], repository=site.world.repository(rrdp=False))
    ca.aspa("a", 64496, [64500])
    return ca


def test_changes_and_removals_arrive(site, leaf):
    leaf.aspa("b", 64497, [64500])
    assert len(site.run().aspas) == 2
    leaf.aspa("a", 64496, [64501])
    leaf.remove("b.asa")
    assert site.run().aspas == {64496: [64501]} and leaf.repository.rsync.sessions == 2


def test_everything_by_rsync_when_https_never_worked(site, leaf):
    for repository in site.world.repositories:
        repository.web.close()
    result = site.run()
    assert result.aspas == {64496: [64500]} and result.codes == {"connect"}


def test_a_failure_keeps_the_cache(site, leaf):
    site.run()
    leaf.repository.rsync.up = False
    result = site.run()
    assert result.aspas == {64496: [64500]} and result.codes == {"rsync"}


def test_a_silent_daemon(site, leaf):
    leaf.repository.rsync.silent = True
    assert site.run("--repository-timeout", 2).about("/repo/") == {"timeout"}


def test_a_missing_program_is_named(site, leaf):
    assert "cannot run no-such-rsync; is it installed?" in site.run("--rsync-program", "no-such-rsync").log


def test_no_shell_and_no_hook_from_the_environment(site, monkeypatch):
    repository = site.world.repository(rrdp=False)
    repository.base = repository.base.replace("/repo/", "/$(touch${IFS}ran);x/")
    site.ca.child("odd", [64496], repository=repository)
    monkeypatch.setenv("RSYNC_CONNECT_PROG", "touch ran")
    assert site.run(cwd=site.folder).codes & {"rsync", "uri"} and not list(site.folder.rglob("ran"))


def test_links_and_special_files_are_not_taken(site, leaf):
    leaf.put("secret.roa", b"secret")
    site.world.publish()
    folder = leaf.repository.tree / "leaf"
    (folder / "secret.roa").unlink()
    (folder / "secret.roa").symlink_to(site.write("secret", "secret"))
    (folder / "out").symlink_to(site.folder)
    os.mkfifo(folder / "pipe.roa")
    if os.geteuid() == 0:
        os.mknod(folder / "null.roa", 0o20644, os.makedev(1, 3))
    assert site.run().about("leaf.mft") == {"file-missing"}
    assert all(not path.is_symlink() and (path.is_dir() or path.is_file()) for path in site.cache.rglob("*"))


def test_a_relative_cache_with_a_colon(site, leaf):
    assert site.run("--cache", "file:cache", cwd=site.folder).aspas == {64496: [64500]}


def test_a_mirror_is_read_in_place_of_the_network(site, leaf):
    site.world.publish()
    for repository in site.world.repositories[:2]:
        shutil.copytree(repository.tree, site.folder / "mirror/localhost/repo", dirs_exist_ok=True)
    result = site.run("--mirror", site.folder / "mirror")
    assert result.about("leaf.mft") == {"manifest-missing"} and result.about("ta.cer") == {"mirror"}
    shutil.copytree(leaf.repository.tree, site.folder / "mirror/localhost/repo", dirs_exist_ok=True)
    assert site.run("--mirror", site.folder / "mirror").aspas == {64496: [64500]}
    assert not any(repository.web.log or repository.rsync.sessions for repository in site.world.repositories)
