"""Results pass between processes, and merge."""

import copy
import multiprocessing
import os
import pickle
import subprocess
import sys

import lagwalk
import numpy as np
import pytest

NUMBERS = np.random.default_rng(1).random(50_000)


@pytest.mark.parametrize(
    "make",
    [
        lambda: lagwalk.run("glibc", walks=1e4, alpha=0.01),
        lambda: lagwalk.ising("r250", size=4, clusters=1e4),
        lambda: lagwalk.ising(NUMBERS, size=3),
        lambda: lagwalk.theory("glibc", coupling=2),
        lambda: lagwalk.scan_mu("glibc"),
        lambda: lagwalk.test(NUMBERS),
    ],
)
def test_a_copy_is_like_its_result(make, tmp_path):
    result = make()
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert type(twin) is type(result) and twin._repr_html_() == result._repr_html_()
        assert twin.to_dataframe().equals(result.to_dataframe()) and vars(twin).keys() == vars(result).keys()
    twin.save_plot(tmp_path / "twin.png")
    assert (tmp_path / "twin.png").read_bytes().startswith(b"\x89PNG")


def shard(index):
    return lagwalk.run("glibc", walks=6e4, shard=(index, 3)), lagwalk.test(
        streams=np.split(NUMBERS[:6000], 2)
    )


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "method", [name for name in ("fork", "spawn") if name in multiprocessing.get_all_start_methods()]
)
def test_shards_come_back_from_other_processes_and_merge(method, tmp_path):
    straight, (_, finding) = lagwalk.run("glibc", walks=6e4), shard(0)
    with multiprocessing.get_context(method).Pool(2) as pool:
        parts, findings = zip(*pool.map_async(shard, range(3)).get(300), strict=True)
    assert findings[2].to_dict() == finding.to_dict() and not lagwalk.merge(parts[:2]).complete
    parts[1].save(tmp_path / "one.json")
    for whole in (lagwalk.merge(parts), lagwalk.merge(parts[2], tmp_path / "one.json", parts[0])):
        assert whole.complete and np.array_equal(whole.count, straight.count) and "glibc =" in repr(whole)


def on_the_gpu():
    return lagwalk.run(walks=10, backend="gpu")


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_does_not_hang_in_its_parents_driver():
    lagwalk.run(walks=10)
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(RuntimeError, match="spawn"):
        pool.apply_async(on_the_gpu).get(300)


def test_merge_refuses_what_does_not_belong_together():
    run, chains = (
        lagwalk.run(walks=100),
        [lagwalk.ising(size=4, clusters=4e3, shard=f"{i}/2") for i in range(2)],
    )
    assert lagwalk.merge(chains).energy.value == lagwalk.ising(size=4, clusters=4e3).energy.value
    for others, says in [(run, "overlap"), (lagwalk.run(walks=100, seed=2), "seed"), (chains[0], "clusters")]:
        with pytest.raises(ValueError, match=says):
            lagwalk.merge(run, others)
    for wrong in ([], [run, lagwalk.theory("glibc")]):
        with pytest.raises(TypeError, match="merge takes"):
            lagwalk.merge(wrong)


def test_a_run_has_its_averages_and_its_prediction():
    run = lagwalk.run("glibc", coupling=2, walks=1e6)
    share = run.averages["share_longer"]
    assert (share.length, share.value) == (31, run.count[31:].sum() / 1e6) and share.z > 5
    assert run.averages["mean_square_length"].value == pytest.approx((run.count * run.length**2).sum() / 1e6)
    assert run.prediction["walks_for_one_error"] < run.prediction["walks_needed"] / 50


@pytest.mark.parametrize("directory", [{}, {"XDG_RUNTIME_DIR": "/nonexistent"}])
def test_success_prints_nothing_and_leaves_the_environment(directory):
    script = "import lagwalk, os; old = dict(os.environ); lagwalk.run('glibc', walks=1e4)"
    script += "; assert os.environ == old"
    bare = {name: value for name, value in os.environ.items() if name != "XDG_RUNTIME_DIR"} | directory
    for arguments in (["-c", script], ["-m", "lagwalk", "devices"]):
        done = subprocess.run([sys.executable, *arguments], env=bare, capture_output=True, check=True)
        assert done.stderr == b""
