"""Stochastic runs: their distributions, and that a seed fixes them."""

import numpy as np
import pytest
from scipy import stats

import tyee
from tests.models.migration.plain import FOLLOWING_FORMS, follow, load_model, random_model, total
from tyee.core.native import core

SEEDS = np.arange(100_000)


def philox(counter, key):
    """Philox4x32-10 as Salmon et al. (2011) define it."""
    a, b, c, d = counter
    for turn in range(10):
        (high_a, low_a), (high_c, low_c) = divmod(a * 0xD2511F53, 2**32), divmod(c * 0xCD9E8D57, 2**32)
        keys = [(word + turn * step) % 2**32 for word, step in zip(key, (0x9E3779B9, 0xBB67AE85), strict=True)]
        a, b, c, d = high_c ^ b ^ keys[0], low_c, high_a ^ d ^ keys[1], low_a
    return a, b, c, d


@pytest.mark.kernel
def test_the_generator_is_philox():
    # Known answers from the authors' Random123 library.
    assert philox([0] * 4, [0] * 2) == (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)
    assert philox([2**32 - 1] * 4, [2**32 - 1] * 2) == (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)
    seeds = [0, 2**53, *np.random.default_rng(1).integers(2**53, size=30).tolist()]
    for counter in ([0, 0, 0, 0], [7, 2**31 - 1, 123456, 3]):
        for seed, *pair in zip(seeds, *core.migration.uniforms(seeds=seeds, counter=counter), strict=True):
            a, b, c, d = philox(counter, divmod(seed, 2**32)[::-1])
            assert pair == [((high >> 6 << 26) + (low >> 6) + 0.5) / 2**52 for high, low in ((a, b), (c, d))]


@pytest.fixture(scope="module")
def one_fish(tmp_path_factory):
    config = {"form": "single-pool", "last_step": 1}
    return load_model(
        tmp_path_factory.mktemp("m"), config, initial="stock,number\nx,1", fishing="region,rate\na,0.3\nb,0.2"
    )


@pytest.mark.kernel
@pytest.mark.parametrize(
    ("n", "p"),
    [
        (1, 0.3),
        (19, 0.5),
        (20, 0.5),
        (21, 0.48),
        (60, 0.9),
        (101, 0.1),
        (300, 0.8),
        (5000, 0.4),
        (10**9, 4e-9),
        (10**11, 0.3),
    ],
)
def test_deaths_are_binomial(one_fish, n, p):
    deaths = one_fish.evaluate(
        {"recruitment": n / 100, "recruitment[stock=x]": 100, "natural_mortality": p, "seed": SEEDS},
        outputs=["natural_deaths"],
    )
    tails = np.logspace(-3.5, -2, 4)
    edges = np.unique(stats.binom.ppf([*tails, *np.linspace(0.02, 0.98, 60), *(1 - tails)], n, p))
    edges = edges[edges < n]
    counts = np.bincount(np.searchsorted(edges, deaths["natural_deaths"]), minlength=len(edges) + 1)
    expected = len(SEEDS) * np.diff([0, *stats.binom.cdf(edges, n, p), 1])
    assert stats.chisquare(counts, expected).pvalue > 1e-3


def test_fates_are_multinomial(one_fish):
    outputs = ["natural_deaths", "landed[region=a]", "landed[region=b]", "remaining"]
    out = one_fish.evaluate({"recruitment": 200, "natural_mortality": 0.02, "seed": SEEDS}, outputs=outputs)
    p = np.array([0.02, 0.98 * 0.3, 0.98 * 0.2, 0.98 * 0.5])
    expected = stats.multinomial.cov(200, p)
    error = np.sqrt((np.outer(np.diag(expected), np.diag(expected)) + expected**2) / len(SEEDS))
    assert np.all(abs(np.cov(list(out.values())) - expected) < 4.5 * error)


def test_a_fraction_of_a_fish_keeps_its_mean(one_fish):
    fish = one_fish.evaluate({"recruitment": 2.25, "seed": SEEDS}, outputs=["abundance[step=1]"])["abundance[step=1]"]
    assert set(fish) == {2, 3}
    assert fish.mean() == pytest.approx(2.25, abs=0.006)


@pytest.mark.parametrize("form", FOLLOWING_FORMS)
def test_the_mean_approaches_the_deterministic_run(form, tmp_path):
    config, tables = random_model(form, 11)
    plain = follow(config, tables)
    outputs = ["landed", "value", "induced", "escapement", "remaining"]
    for name, draws in (
        load_model(tmp_path, config, **tables).evaluate({"seed": SEEDS[:10_000]}, outputs=outputs).items()
    ):
        assert abs(draws.mean() - total(plain, name)) < 4 * stats.sem(draws) < 0.01 * total(plain, name)


@pytest.mark.kernel
def test_a_seed_gives_the_same_fish_however_it_is_run(example):
    model = tyee.load(example("selective-coho"))
    settings = {"closed[gear=troll]": 1, "seed": SEEDS[:300]}
    one, three = (model.evaluate(settings, threads=threads) for threads in (1, 3))
    np.testing.assert_array_equal(list(one.values()), list(three.values()))
    assert len(set(one["landed"])) > 200
    alone = model.evaluate(settings | {"seed": [299, 77]}, outputs=["escapement"])
    np.testing.assert_array_equal(alone["escapement"], one["escapement"][[299, 77]])
    summary = model.run(tyee.Scenario([{"gear": "troll", "closed": True}]), settings={"seed": 77}).tables["summary"]
    assert {name: summary[name].sum() for name in one} == {name: draws[77] for name, draws in one.items()}


def test_too_many_fish_are_refused(one_fish):
    with pytest.raises(tyee.InputError, match="at most 1e12 fish"):
        one_fish.evaluate({"recruitment": 1e9, "recruitment[stock=x]": 1e9, "seed": 1})
