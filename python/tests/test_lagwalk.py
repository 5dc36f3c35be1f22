"""The package gives the command's counts, findings and messages."""

import io
import json
import os
import random
import signal
import subprocess
import sys
import threading
import tracemalloc
from fractions import Fraction
from pathlib import Path

import lagwalk
import numpy as np
import pandas as pd
import pytest

# The command that cargo built, where CI names it; else the package's own.
COMMAND = [os.environ["LAGWALK"]] if "LAGWALK" in os.environ else [sys.executable, "-m", "lagwalk"]


def command(line, *more):
    return subprocess.run([*COMMAND, *line.split(), *more], capture_output=True, check=False)


GLIBC = np.frombuffer(command("emit --rng glibc --count 6000").stdout, "<u4")


@pytest.mark.parametrize("backend", ["cpu", "reference", "gpu"])
def test_run_gives_the_commands_columns(backend):
    if backend == "gpu" and b"no GPU adapter" in command("devices").stdout:
        assert "LAGWALK_REQUIRE_GPU" not in os.environ
        pytest.skip("no GPU adapter")
    flags = "--rng glibc --xor lfg:7,3:bits=31 --decimate 2 --algorithm N --mu 15/16 --walks 1e5 --seed 4"
    csv = command(f"run {flags} --stream-walks 500 --max-length 90 --csv -").stdout
    for mu in (15 / 16, "15/16", Fraction(15, 16), np.float32(0.9375)):
        rule = {"xor": "lfg:7,3:bits=31", "decimate": 2, "algorithm": "N", "mu": mu}
        run = lagwalk.run(
            "glibc", **rule, walks=1e5, seed=4, stream_walks=500, max_length=90, backend=backend
        )
        pd.testing.assert_frame_equal(run.to_dataframe(), pd.read_csv(io.BytesIO(csv)))
    assert run.work[0]["engine"] == backend and run.count.sum() + run.overflow == run.walks == 100_000


def test_results_pass_between_the_package_and_the_command(tmp_path):
    run, path = lagwalk.run("lfg:31,3:drop=1", walks=10**6, alpha=0.01), tmp_path / "r.json"
    run.save(path)
    assert command("report", path).stdout.decode() == f"{run}\n"
    with pytest.raises(ValueError, match="overwrite"):
        run.save(path)
    command("run --walks 2e6 --resume --json", path)
    longer = lagwalk.load(path)
    assert np.array_equal(longer.count, lagwalk.run("glibc", walks=2e6).count)
    assert (longer.verdict, longer.alpha) == ("biased", 0.01) and "<svg" in longer._repr_html_()


def test_theory_and_scan():
    law = lagwalk.theory("ranlux1", mu=7 / 8)
    assert law.delta_p_exact[law.length == 24] == pytest.approx(0.0071994, abs=1e-6)
    assert f"{law}\n" == command("theory --rng ranlux1 --mu 7/8").stdout.decode()
    scan = lagwalk.scan_mu("glibc")
    assert scan.delta_p == pytest.approx(0.5 / scan.mu - 1)


def test_a_file_gives_the_commands_finding(tmp_path):
    np.savetxt(path := tmp_path / "dice.txt", GLIBC % 6 + 1, fmt="%d")
    expected = json.loads(command("test --json -", path).stdout)
    expected["notices"] = [notice.replace("--format text", 'format="text"') for notice in expected["notices"]]
    for source in (path, str(path), path.read_bytes(), io.StringIO(path.read_text())):
        assert lagwalk.test(source).to_dict() == expected
    assert f"{lagwalk.test(path)}\n" == command("test", path).stdout.decode()


def with_holes(filler):
    return [filler if at % 50 == 7 else int(number) for at, number in enumerate(GLIBC)]


@pytest.mark.parametrize(
    "numbers",
    [
        GLIBC,
        GLIBC.astype(">i8"),
        GLIBC.astype(np.uint8),
        GLIBC % 2 == 1,
        (GLIBC / 2**31).astype(np.float16),
        (GLIBC / 2**31).astype(np.longdouble),
        np.repeat(GLIBC, 2)[::2],
        GLIBC[::-1].copy()[::-1],
        GLIBC.reshape(-1, 3),
        GLIBC.reshape(3, -1),
        GLIBC.reshape(10, 20, 30),
        np.asfortranarray(GLIBC.reshape(-1, 3)),
        np.repeat(GLIBC.astype(">u4"), 2).reshape(-1, 6)[:, ::2],
        (GLIBC % 6 + 1).tolist(),
        [int(number) << 33 for number in GLIBC],
        with_holes(None),
        np.ma.masked_equal(with_holes(-1), -1),
        pd.Series(with_holes(pd.NA), dtype="Int64"),
        pd.Series(GLIBC),
        pd.DataFrame({"step": range(6000), "run": "a", "x": GLIBC}),
    ],
    ids=lambda numbers: f"{type(numbers).__name__}-{getattr(numbers, 'dtype', '')}",
)
def test_any_container_shows_the_rule(numbers):
    finding = lagwalk.test(numbers)
    assert (finding.verdict, finding.lags, finding.numbers + finding.holes) == ("biased", [31, 3], 6000)


def test_generators():
    sound = [np.random.default_rng(1), np.random.RandomState(1), np.random.PCG64(1), random.Random(1)]
    for generator in [*sound, random.Random(1).random, np.random.default_rng(1).bytes]:
        finding = lagwalk.test(generator, 20_000)
        assert (finding.verdict, finding.lags, finding.numbers) == ("no-bias-found", None, 20_000)
    pieces = [iter(np.split(GLIBC, 6)) for _ in range(2)]
    for generator in (lambda count: next(pieces[0]), lambda: next(pieces[1]), iter(GLIBC.tolist())):
        assert lagwalk.test(generator, count=5e3).lags == [31, 3]


class Narrow(random.Random):
    def random(self):
        return 0.4 * super().random()


def test_a_generator_must_fill_the_range_of_its_type():
    for generator in (Narrow(1), Narrow(1).random):
        assert lagwalk.test(generator, 5000).cause == "non-uniform"
    assert lagwalk.test(Narrow(1), 5000, uniform=(0, 0.4)).verdict == "no-bias-found"
    assert lagwalk.test(np.random.MT19937(1), 5000).read_as.endswith("integers of 32 bits")


def test_keywords_settle_what_is_guessed():
    radii = 5 * np.sqrt(np.random.default_rng(1).random(5000))
    unclear = lagwalk.test(radii)
    assert (unclear.verdict, unclear.reason) == ("inconclusive", "unclear-distribution")
    assert "uniform=True" in str(unclear) and "--" not in str(unclear)
    assert lagwalk.test(radii, uniform=True).verdict == "biased"
    assert lagwalk.test(radii, ranks=True).verdict == "no-bias-found"
    text = "1 2 3\n" + "".join(f"{at}~{number / 2**31:.8f}\n" for at, number in enumerate(GLIBC))
    assert lagwalk.test(text.replace(".", ",").encode(), separator="~", decimal=",", skip_lines=1).lags == [
        31,
        3,
    ]


def test_a_large_array_is_not_copied():
    numbers, seen = np.random.default_rng(1).random(10**7), []
    tracemalloc.start()
    lagwalk.test(numbers, progress=lambda done, _: seen.append(done))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < numbers.nbytes / 10 and seen[-1] == 10**7


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: lagwalk.run("mersenne"), ValueError, "unknown generator"),
        (lambda: lagwalk.run(mu=1.5), ValueError, "between 0 and 1"),
        (lambda: lagwalk.run(walks=1.5), ValueError, "whole number"),
        (lambda: lagwalk.run(seed=-1), ValueError, "seed"),
        (lambda: lagwalk.run(backend="tpu"), ValueError, "possible values"),
        (lambda: lagwalk.run(walks=[1]), TypeError, "walks"),
        (lambda: lagwalk.theory(max_length=-1), ValueError, "max_length"),
        (lambda: lagwalk.load("absent.json"), ValueError, "cannot read"),
        (lambda: lagwalk.test("absent.txt"), ValueError, "cannot read"),
        (lambda: lagwalk.test(["a", "b"]), TypeError, "expected numbers"),
        (lambda: lagwalk.test(3), TypeError, "expected numbers"),
        (lambda: lagwalk.test(random.Random()), TypeError, "count"),
        (lambda: lagwalk.test([0.5, float("inf")]), ValueError, "infinite"),
        (lambda: lagwalk.test(GLIBC, bits=8), ValueError, "not among"),
        (lambda: lagwalk.test(lambda count: 1 / 0, 10), ZeroDivisionError, "zero"),
    ],
)
def test_bad_input_raises(call, kind, message):
    with pytest.raises(kind, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: lagwalk.run(walks=1e15, backend="cpu"),
        lambda: lagwalk.test(np.random.default_rng(1), 1e14),
        lambda: lagwalk.theory("gfsr:19937,9842,7083,881", mu="32767/32768"),
    ],
)
def test_ctrl_c_stops_long_work(call):
    # A job that a shell put in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        # The timer's thread runs only if the GIL is released.
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        while True:
            call()


def test_the_command_is_installed():
    script = os.path.join(os.path.dirname(sys.executable), "lagwalk")
    done = subprocess.run([script, "test", "-"], input=GLIBC.tobytes(), capture_output=True, check=False)
    assert done.returncode == 1 and "(31, 3)" in done.stdout.decode()


def test_ising_gives_the_commands_result(tmp_path):
    result = lagwalk.ising("gfsr:89,38", clusters=3e5, algorithm="N", backend="cpu")
    csv = command("ising --rng gfsr:89,38 --clusters 3e5 --algorithm N --csv -").stdout
    pd.testing.assert_frame_equal(result.to_dataframe(), pd.read_csv(io.BytesIO(csv)))
    assert result.verdict == "biased" and result.specific_heat.value > result.specific_heat.exact
    result.save(path := tmp_path / "r.json")
    assert lagwalk.load(path).energy == result.energy and "<svg" in result._repr_html_()
    assert command("report", path).stdout.decode() == f"{result}\n"


def test_ising_on_own_numbers():
    result = lagwalk.ising(np.random.default_rng(1), size=4, clusters=50_000)
    assert (result.verdict, result.clusters) == ("no-bias-found", 50_000)
    assert lagwalk.ising(GLIBC, size=4).verdict == "inconclusive"
    drawn = lagwalk.ising(iter(GLIBC.tolist()), size=4, count=6000)
    assert drawn.clusters == lagwalk.ising(GLIBC, size=4).clusters > 0
    with pytest.raises(ValueError, match="after 6000 numbers; give that as count"):
        lagwalk.ising(iter(GLIBC.tolist()), size=4)
    with pytest.raises(ValueError, match="seed does not apply"):
        lagwalk.ising(GLIBC, seed=2)
    with pytest.raises(ValueError, match="from 3 to 128"):
        lagwalk.ising(size=2)


def test_streams_are_arrays_generators_or_files(tmp_path):
    sound = lagwalk.test(streams=np.random.default_rng(1).spawn(3), count=2000)
    assert (sound.verdict, sound.streams, sound.numbers) == ("no-bias-found", 3, 6000)
    forked = lagwalk.test(streams=(np.random.default_rng(seed) for seed in (1, 2, 1)), count=2000)
    assert (forked.cause, forked.shared["among"]) == ("shared-numbers", ["stream 1", "stream 3"])
    assert forked.cure == "seeding"
    noise = np.random.default_rng(2).normal(size=5000)
    np.save(path := tmp_path / "late.npy", noise[2500:])
    named = lagwalk.test(streams={"early": noise[:3000], "late": path})
    assert (
        named.shared["first"] == {"in": 'stream 1 ("early")', "start": 2501} and named.shared["length"] == 500
    )


def test_a_table_of_streams_gives_the_commands_finding(tmp_path):
    table = np.random.default_rng(1).random((4, 1500))[[0, 1, 2, 1]]
    np.save(path := tmp_path / "workers.npy", table)
    expected = json.loads(command("test --streams rows --json -", path).stdout)
    assert lagwalk.test(table, streams="rows").to_dict() == expected and expected["verdict"] == "biased"
    assert lagwalk.test(pd.DataFrame(table.T), streams="columns").cause == "shared-numbers"


@pytest.mark.parametrize(
    ("arguments", "error", "says"),
    [
        ({}, TypeError, "give numbers"),
        ({"streams": "rows"}, TypeError, "give numbers"),
        ({"numbers": GLIBC, "streams": [GLIBC, GLIBC]}, TypeError, "give numbers"),
        ({"numbers": GLIBC, "streams": "both"}, ValueError, "rows or columns"),
        ({"streams": GLIBC.reshape(3, -1)}, TypeError, 'streams="rows"'),
        ({"streams": [GLIBC]}, ValueError, "from 2 to 1024"),
        ({"streams": iter(lambda: GLIBC.data, None)}, ValueError, "at most 1024"),
        ({"streams": [random.Random(1), random.Random(2)]}, TypeError, "needs a count"),
        ({"streams": [GLIBC, "missing.bin", GLIBC]}, FileNotFoundError, "missing.bin"),
    ],
)
def test_bad_streams_are_refused(arguments, error, says):
    with pytest.raises(error, match=says):
        lagwalk.test(**arguments)


def test_a_congruential_generator_is_named():
    finding = lagwalk.test([pow(65539, step, 2**31) / 2**31 for step in range(1, 2001)])
    assert (finding.lags, finding.rule["family"], finding.rule["known_as"]) == (
        None,
        "congruential",
        ["RANDU"],
    )


def test_a_generator_in_wgsl_is_tested_and_run(tmp_path):
    path = Path(__file__).parents[2] / "examples" / "thread_plus_step.wgsl"
    expected = json.loads(command("test --gpu-threads 3 --limit 2000 --seed 5 --json -", str(path)).stdout)
    finding = lagwalk.test(path, count=2000, gpu_threads=3, seed=5)
    assert finding.to_dict() == expected and finding.cause == "shared-numbers" and finding.drawn["seed"] == 5
    assert finding.launch["threads"] == 3 and finding.launch["repeats"]["cause"] == "pattern"

    csv = pd.read_csv(io.BytesIO(command("run --walks 1e4 --csv - --rng", str(path)).stdout))
    assert np.array_equal(lagwalk.run(path, walks=1e4).count, csv["count"])
    assert lagwalk.ising(path, size=4, clusters=1e3).mean_cluster_size > 1

    (tmp_path / "wrong.wgsl").write_text("fn init(")
    with pytest.raises(ValueError, match="wrong.wgsl:1:9"):
        lagwalk.run(tmp_path / "wrong.wgsl")
    with pytest.raises(TypeError, match="WGSL"):
        lagwalk.test(GLIBC, seed=1)


def test_a_generator_in_glsl_gives_the_counts_of_its_preset():
    path = Path(__file__).parents[2] / "examples" / "pcg32.glsl"
    assert lagwalk.test(path, count=3000, gpu_threads=2).verdict == "no-bias-found"
    port, preset = (lagwalk.run(rng, walks=10_000) for rng in (path, "pcg32"))
    assert np.array_equal(port.count, preset.count)
