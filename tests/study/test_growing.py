"""A study that is grown, or split and merged, must be the whole study, seed for seed."""

import itertools
import json
import shutil
from pathlib import Path

import pytest

from distsolve import InputError, Result, compare, load, merge, resume, run_study, write_report
from tests.support.commands import journal_lines, launch, outcomes, wait_for

HEAD = 'problem = "routes"\ninstance = "demo"\nevaluations = 300\n'
SMALL = HEAD + 'seeds = 2\n[[experiment]]\ngrid = { algorithm = ["anneal"], routes = [7] }\n'
WHOLE = (
    HEAD
    + 'seeds = 5\n[[experiment]]\ngrid = { algorithm = ["rvns", "anneal"], routes = [6, 7] }\n'
    + '[[experiment]]\nalgorithm = "anneal"\nroutes = 8\nseeds = 2\ncooperate = true\n'
)


def study(text, out, **options):
    Path("mine.toml").write_text(text)
    return run_study("mine.toml", **{"workers": 0, "out": out} | options)


def seed_for_seed(found):
    return [(run.manifest.algorithm, run.manifest.seeds, outcomes(run)) for run in found.results]


def edit(path, **keys):
    Path(path).write_text(json.dumps(json.loads(Path(path).read_text()) | keys))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "mine.toml").write_text(WHOLE)
    for name, shard in {"whole": None, "1": "1/3", "2": "2/3", "3": "3/3"}.items():
        run_study(folder / "mine.toml", shard=shard, workers=0, out=folder / name)
    return folder


@pytest.fixture
def whole(made):
    shutil.copytree(made, Path(), dirs_exist_ok=True)
    return resume("whole", workers=0)


def test_a_study_grown_in_two_steps_runs_only_what_is_new(whole):
    ran = []
    study(SMALL, "s")
    grown = study(WHOLE, "s", callback=ran.append)
    assert seed_for_seed(grown) == seed_for_seed(whole)
    assert len(ran) == 22 - 2
    assert Path("s/study.toml").read_text() == WHOLE
    assert load("s").runs["replicas"].tolist() == [5, 5, 5, 5, 2]


def test_a_cell_that_leaves_the_file_is_kept_and_comes_back(whole, caplog):
    ran = []
    assert len(study(SMALL.replace("300", "400"), "whole").results) == 1
    assert "no longer has 5 cells" in caplog.text
    assert seed_for_seed(study(WHOLE, "whole", callback=ran.append)) == seed_for_seed(whole)
    assert not ran


def test_seeds_override_the_file_and_a_dry_run_counts_the_new_ones(cli, caplog):
    study(SMALL, "s")
    listed = cli("study", "mine.toml", "--seeds", 6, "--out", "s", "--dry-run", "--json").json
    assert [cell["seeds"] for cell in listed["cells"]] == [4]
    ran = cli("study", "mine.toml", "--seeds", 6, "--out", "s", "--workers", 0, "--json")
    assert ran.json["runs"][0]["summary"]["replicas"] == 6
    assert "4 seeds to run, and 2 done already" in ran.err
    assert study(SMALL, "s").results[0].summary.replicas == 6
    assert "earlier seeds of 1-demo-anneal-7 stay" in caplog.text


@pytest.mark.parametrize("file", ["mine.toml", "s/study.toml"])
def test_resume_says_that_it_doesnt_read_an_edit(cli, file):
    study(SMALL, "s")
    assert "edited" not in cli("resume", "s").err
    Path(file).write_text(WHOLE)
    assert f"{file} has been edited" in cli("resume", "s").err


def test_another_search_or_another_study_is_refused_and_nothing_changes():
    (run,) = study(SMALL, "s").results
    edit(run.folder / "run.json", search_hash="other")
    before = {each: each.read_bytes() for each in Path("s").rglob("*") if each.is_file()}
    with pytest.raises(InputError, match="--mix-versions"):
        study(WHOLE, "s")
    Path("other.toml").write_text(SMALL.replace("[7]", "[9]"))
    with pytest.raises(InputError, match="no cell in common"):
        run_study("other.toml", out="s")
    with pytest.raises(InputError, match="holds a whole study"):
        study(SMALL, "s", shard="1/2")
    assert before == {each: each.read_bytes() for each in Path("s").rglob("*") if each.is_file()}
    assert not study(WHOLE, "s", mix_versions=True).missing


def test_shards_are_fair_and_merge_in_any_order(whole):
    counts = [load(name).replicas.query("method != 'anneal (cooperating)'") for name in "123"]
    assert sorted(map(len, counts)) == [6, 7, 7]
    for order in itertools.permutations("123"):
        merged = merge(order, out="".join(order))
        assert seed_for_seed(merged) == seed_for_seed(whole)
        for ours, theirs in zip(merged.results, whole.results, strict=True):
            assert (ours.folder.name, ours.findings) == (theirs.folder.name, theirs.findings)
            assert (ours.folder / "best.txt").read_text() == (
                theirs.folder / "best.txt"
            ).read_text()
    assert seed_for_seed(study(WHOLE, "123", callback=pytest.fail)) == seed_for_seed(whole)


def test_merge_names_what_is_missing_and_resume_runs_it(cli, whole):
    ran = cli("merge", "1", "3", "--out", "m", "--json")
    assert ran.json["missing"]["1-demo-rvns-6"] == [1, 4]
    assert "1-demo-rvns-6 lacks seeds 1, 4." in ran.err and "Not given: shard 2/3" in ran.err
    assert seed_for_seed(resume("m", workers=0)) == seed_for_seed(whole)


def test_a_repeated_seed_counts_once_and_other_versions_are_refused(cli, whole, caplog):
    assert seed_for_seed(merge("2", "whole", "1", "1", out="m")) == seed_for_seed(whole)
    assert "ran more than once" in caplog.text and "disagree" not in caplog.text
    edit("2/1-demo-rvns-6/run.json", search_hash="other")
    ran = cli("merge", "1", "2", "3", "--out", "n")
    assert ran.status == 2 and "--mix-versions" in ran.err and not Path("n").exists()
    assert cli("merge", "1", "2", "3", "--out", "n", "--mix-versions").status == 0
    edit("2/1-demo-rvns-6/run.json", instance_hash="other")
    assert "different versions of demo" in cli("merge", "1", "2", "--mix-versions").err


def test_shards_grow_without_repeating_each_other(whole):
    for number in 1, 2, 3:
        study(SMALL, f"g{number}", shard=f"{number}/3")
        study(WHOLE, f"g{number}", shard=f"{number}/3")
    assert sum(len(load(f"g{number}").replicas) for number in (1, 2, 3)) == 22
    assert seed_for_seed(merge("g1", "g2", "g3")) == seed_for_seed(whole)


def test_a_shard_that_is_killed_and_run_again_changes_nothing(cli):
    text = SMALL.replace("300", "20000").replace("seeds = 2", "seeds = 40")
    Path("mine.toml").write_text(text)
    command = "study", "mine.toml", "--shard", "2/2", "--workers", 0, "--out", "killed"
    driver = launch(*command)
    wait_for(lambda: journal_lines("killed/1-demo-anneal-7"))
    driver.kill()
    driver.communicate()
    assert journal_lines("killed/1-demo-anneal-7") < 20
    assert cli(*command).status == 0
    assert seed_for_seed(resume("killed")) == seed_for_seed(study(text, "calm", shard="2/2"))


def test_a_shard_that_is_killed_as_it_makes_its_folder_can_be_run_again(whole):
    for name in "study.json", "study.toml", "3-demo-anneal-6/run.json":
        Path("2", name).unlink()
    for each in [*Path("2").glob("*/replicas.jsonl"), *Path("2").glob("3-*/[bfr]*")]:
        each.unlink(missing_ok=True)
    study(WHOLE, "2", shard="2/3")
    assert seed_for_seed(merge("1", "2", "3")) == seed_for_seed(whole)


def test_a_shard_may_have_no_seed(cli):
    Path("mine.toml").write_text(SMALL)
    for number in 1, 2, 3:
        command = "study", "mine.toml", "--shard", f"{number}/3", "--workers", 0, "--out", number
        assert cli(*command).status == cli("resume", number).status == 0
    assert cli("status", 3, "--json").json["state"] == "finished"
    assert merge("1", "2", "3").results[0].summary.replicas == 2


@pytest.mark.parametrize("shard", ["0/3", "4/3", "3", "a/b", "1/0"])
def test_a_bad_shard_is_explained(cli, shard):
    Path("mine.toml").write_text(SMALL)
    assert "I from 1 to N" in cli("study", "mine.toml", "--shard", shard).err


def test_readers_pool_the_seeds_of_one_method(cli, whole):
    columns = ["case", "method", "replicas", "best", "median", "std", "median_low"]
    pooled, single = (load(each).runs[columns] for each in (["1", "2", "3"], "whole"))
    assert pooled.equals(single)
    cells = [Path(each, run.folder.name) for each in "123" for run in whole.results[:4]]
    assert compare(cells).pairs == compare(whole.results[:4]).pairs
    assert "22 seeds" in write_report(["1", "2", "3"], out="page").read_text()
    ran = cli("compare", *cells[::4])
    assert ran.status == 0 and "nothing to test it against" in " ".join(ran.err.split())


def test_runs_merge_too(whole):
    first = whole.results[0].folder
    more = resume(shutil.copytree(first, "more"), seeds="7-8", workers=0)
    (run,) = merge(first, more).results
    assert [each.seed for each in run.replicas] == [0, 1, 2, 3, 4, 7, 8]
    assert outcomes(Result(run.folder)) == outcomes(more)


def test_readers_say_what_is_missing_and_prefer_a_record_that_is_intact(whole, caplog):
    load(["1", "2", "3"])
    assert not caplog.text
    load(["1", "3"])
    assert "lack 7 seeds" in caplog.text and "1-demo-rvns-6 (seeds 1, 4)" in caplog.text
    assert "lack 7 seeds" in write_report(["1", "3"], out="page").read_text()
    true = whole.results[0]
    journal = shutil.copytree(true.folder, Path("edited")) / "replicas.jsonl"
    journal.write_text(journal.read_text().replace('"objective":', '"objective":-'))
    assert load(["edited", true.folder]).runs["best"][0] == true.summary.best
    assert "the copies of seeds 0-4 disagree" in caplog.text and "someone" not in caplog.text
    merge("edited")
    assert "someone changed seeds 0-4" in caplog.text


def test_cells_that_differ_only_in_their_seeds_are_read_as_one_run():
    found = study(SMALL.replace("routes = [7]", 'seeds = [2, "1-3"]'), "s")
    assert len(found.results) == len(merge("s").results) == 2
    assert load("s").replicas["seed"].tolist() == [0, 1, 2, 3] and "4 of 4" in str(found)


def test_a_cell_that_has_lost_its_manifest_keeps_its_results():
    (run,) = study(SMALL, "s").results
    (run.folder / "run.json").unlink()
    with pytest.raises(InputError, match="isn't an empty folder"):
        study(SMALL, "s")
    assert journal_lines(run.folder) == 2
