"""Checks each prior's density against its process, and its update against its bound."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy import integrate, optimize
from synthetic import assert_same_model, ids_by_theme, planted, texts, write_jsonl

from catvi_stream import CATVI, TopicStream
from catvi_stream.cli import main
from catvi_stream.documents import Documents, offsets_of
from catvi_stream.errors import SettingError
from catvi_stream.inference.bound import weights_bound, weights_bound_gradient
from catvi_stream.inference.measure import damped_masses, usage_of
from catvi_stream.inference.priors import PRIORS, PitmanYorProcess

every_prior = pytest.mark.parametrize("name", PRIORS)

_random = np.random.default_rng(0)
_shares = _random.dirichlet([2.0, 1.0, 0.6, 0.4], 60)
SAMPLES = np.concatenate([_random.choice(4, (20, 2), p=p) + 1 for p in _shares]).astype(np.uint16)
DOCUMENTS = Documents(offsets_of([20] * 60), np.zeros(1_200, np.int32))
START = np.array([0.1, 0.5, 1.0, 1.5, 1.9])


def settled(prior, scale, steps=400):
    masses = START
    for _ in range(steps):
        masses = damped_masses(
            prior, masses, usage_of(DOCUMENTS, SAMPLES, masses).scaled(scale), 1.0
        )
    return masses


@every_prior
def test_the_gradient_matches_finite_differences(name):
    data = PRIORS[name](3.0), DOCUMENTS, SAMPLES, 7.0

    def bound(logs):
        return weights_bound(data[0], np.exp(logs), *data[1:])

    steps = 1e-5 * np.eye(len(START))
    numerical = [(bound(np.log(START) + h) - bound(np.log(START) - h)) / 2e-5 for h in steps]
    np.testing.assert_allclose(
        weights_bound_gradient(data[0], START, *data[1:]), numerical, rtol=1e-5
    )


@every_prior
@pytest.mark.parametrize("scale", [1.0, 30.0])
def test_the_fixed_point_is_the_maximum_of_the_bound(name, scale):
    prior = PRIORS[name](3.0)

    def masses_at(logs):
        return np.exp(logs) * (
            START.sum() / np.exp(logs).sum() if name in ("hdp", "pitman-yor") else 1
        )

    def loss(logs):
        return -weights_bound(prior, masses_at(logs), DOCUMENTS, SAMPLES, scale)

    bounds = [(None, np.log(prior.greatest_mass))] * len(START)
    best = optimize.minimize(loss, np.log(START), bounds=bounds, jac="3-point", tol=1e-14)
    np.testing.assert_allclose(settled(prior, scale), masses_at(best.x), rtol=2e-3)


@pytest.mark.parametrize("name", ["gamma-dp", "inverse-gaussian", "stable"])
def test_the_two_densities_describe_one_measure(name):
    # The Levy-Khintchine formula: -log E exp(-t total) is a fixed multiple of an integral of v.
    prior = PRIORS[name](2.0)

    def integral(function):
        return integrate.quad(lambda x: function(np.exp(x)) * np.exp(x), -40, 40, limit=400)[0]

    def laplace(t):
        return integral(lambda g: np.exp(prior.log_total_density(g) - t * g))

    def ratio(t):
        exponent = integral(lambda g: -np.expm1(-t * g) * np.exp(prior.log_intensity(g)))
        return -np.log(laplace(t) / laplace(0)) / exponent

    assert ratio(0.3) == pytest.approx(ratio(4.0), rel=1e-4)


@pytest.mark.parametrize("alpha", [0.7, 2.0])
def test_the_beta_densities_are_those_of_stick_breaking(alpha):
    # The atoms are running products of Beta(alpha, 1) draws (Teh, Gorur and Ghahramani, 2007).
    prior, edges = PRIORS["beta"](alpha), np.array([0.2, 0.4, 0.6, 0.8, 1.0])
    atoms = np.cumprod(np.random.default_rng(0).beta(alpha, 1, (60_000, 30)), axis=1)
    for drawn, density in ((atoms, prior.log_intensity), (atoms.sum(1), prior.log_total_density)):
        counts = np.histogram(drawn, edges)[0]
        grid = np.linspace(edges[:-1], edges[1:], 200)
        expected = integrate.trapezoid(np.exp(density(grid)), grid, axis=0)
        np.testing.assert_allclose(counts / counts.sum(), expected / expected.sum(), rtol=0.06)


def test_no_mass_of_a_beta_process_exceeds_one():
    counts, _ = planted(3, 600, length=100, concentration=20)
    beta, gamma = (CATVI(prior).fit(counts)._state.masses for prior in ("beta", "gamma-dp"))
    assert 0.9 < beta.max() <= 1 < gamma.max()


@pytest.mark.parametrize("discount", [0.0, 0.4])
def test_the_pitman_yor_density_is_that_of_stick_breaking(discount):
    # Two topics have 3 and 2 tables. Their mean weights are found from the sticks, by summing over
    # every pair of distinct atoms, and from the density, by importance sampling.
    prior, random = PitmanYorProcess(1.5, discount), np.random.default_rng(0)
    breaks = random.beta(1 - discount, 1.5 + discount * np.arange(1, 61), (20_000, 60))
    sticks = breaks * np.cumprod(1 - breaks, axis=1) / np.maximum(1 - breaks, 1e-300)
    power_sums = [(sticks**power).sum(axis=1) for power in range(7)]

    def moment(a, b):
        return (power_sums[a] * power_sums[b] - power_sums[a + b]).mean()

    points = random.dirichlet(np.ones(3), 10_000)
    weights = np.exp(list(map(prior.log_density, points))) * points[:, 1] ** 3 * points[:, 2] ** 2
    np.testing.assert_allclose(
        np.average(points[:, 1:], axis=0, weights=weights),
        np.array([moment(4, 2), moment(3, 3)]) / moment(3, 2),
        rtol=0.02,
    )
    shares = [prior.newborn_share(n_topics) for n_topics in range(4)]
    np.testing.assert_allclose(shares, breaks[:, :4].mean(axis=0), rtol=0.03)


@every_prior
@pytest.mark.parametrize("alpha", [0.1, 1.0, 5.0])
@pytest.mark.parametrize("n_documents", [100, 10**5, 10**9])
def test_nothing_diverges(name, alpha, n_documents):
    masses = settled(PRIORS[name](alpha), n_documents / len(DOCUMENTS), steps=60)
    assert (masses > 0).all()
    assert 1 < masses.sum() < 20

    counts, _ = planted(3, 100, n_words=80, length=20)
    settings = {"alpha": alpha, "initial_topics": 5, "batch_size": 20}
    model = CATVI.as_published(n_documents, name, **settings).fit(counts)
    assert np.isfinite([*model.lower_bound(counts), model.perplexity(counts)]).all()
    assert 0.1 < model.concentration_ < 50


@pytest.mark.parametrize("concentration", [1, 5, 20])
def test_gamma_dp_recovers_the_concentration(concentration):
    counts, _ = planted(10, 5_000, length=100, concentration=concentration)
    assert CATVI("gamma-dp").fit(counts).concentration_ == pytest.approx(concentration, rel=0.25)


def test_unsettled_chains_do_not_inflate_a_streams_concentration():
    # Chains are slow to settle where topics share many words. Short ones overestimate it here.
    random = np.random.default_rng(0)
    topics = random.dirichlet(np.full(200, 0.5), 20)
    shares = random.dirichlet(np.full(20, 2 / 20), 12_000)
    model = CATVI("gamma-dp", initial_topics=20, memory=2_000)
    model.partial_fit(sp.csr_array(random.multinomial(60, shares @ topics)))
    assert model.concentration_ == pytest.approx(2, rel=0.2)


@every_prior
def test_every_prior_streams_adapts_and_resumes(name, tmp_path):
    parts = texts(["space", "law"], 1_024), texts(["space", "law", "music"], 1_500, seed=1)
    with TopicStream(tmp_path / "whole", prior=name, alpha=0.5) as whole:
        whole.consume(parts[0] + parts[1])
    for part in parts:
        with TopicStream(tmp_path / "parts", prior=name, alpha=0.5) as resumed:
            resumed.consume(part)
    assert_same_model(whole, resumed)
    assert set(ids_by_theme(resumed)) == {"space", "law", "music"}


def test_a_discount_of_zero_is_hdp_and_a_larger_one_favours_the_unseen_topics():
    counts, _ = planted(3, 200, n_words=80, length=20)

    def fitted(prior, **settings):
        return CATVI.as_published(200, prior, initial_topics=5, passes=2, **settings).fit(counts)

    def unseen_weight(discount):
        return settled(PitmanYorProcess(3.0, discount), 1.0, steps=30)[0]

    hdp = fitted("hdp")
    assert_same_model(fitted("pitman-yor", discount=0), hdp)
    assert (fitted("pitman-yor", discount=0.9).topic_weights_ != hdp.topic_weights_).all()
    assert unseen_weight(0) < unseen_weight(0.5) < unseen_weight(0.9)


@pytest.mark.parametrize(
    ("prior", "discount"),
    [("pitman-yor", 1), ("pitman-yor", -0.1), ("pitman-yor", np.nan), ("hdp", 0.3)],
)
def test_a_discount_that_cannot_be_used_is_refused(prior, discount, store):
    with pytest.raises(SettingError, match="discount"):
        TopicStream(store, prior=prior, discount=discount)


def test_the_discount_flag_is_kept_in_the_store(store, tmp_path):
    source = write_jsonl(tmp_path / "feed.jsonl", texts(["space", "law"], 100))
    main(["train", str(source), "--store", str(store), "--prior=pitman-yor", "--discount=0.3"])
    assert TopicStream.load(store).model._state.prior == PitmanYorProcess(5.0, 0.3)
