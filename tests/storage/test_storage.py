import json
import pickle

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import gompertz_bayes as gb
from gompertz_bayes.model import Model
from gompertz_bayes.storage import netcdf, save
from gompertz_bayes.storage.kinds import KINDS
from gompertz_bayes.storage.manifest import put_together, take_apart
from tests.support import EXAMPLES, ROOT, example, stress_strength

SAVED = ROOT / "tests" / "saved"
AWKWARD = ["_a", "$x$", "<b>", "=1+1", "a/b", "", "强度", "nul\0", "\udc80", "$"]
RATS = gb.datasets.rats()
CLUSTERED = gb.Sample(1000 + np.random.default_rng(1).normal(size=15))
MODELS = {
    "stress-strength": stress_strength("steel-type2"),
    "late entry": gb.Lifetimes(example("channing"), shape=gb.Flat(positive=True)),
    "separate shapes": stress_strength(
        "leukaemia",
        shape={"strength": gb.Normal(0.0, 0.1), "stress": gb.Gamma(2.0, 20.0)},
        rate={"strength": gb.Gamma(0.1, 1 / 3), "stress": gb.Jeffreys()},
        common_shape=False,
    ),
    "plugged in": stress_strength("steel", shape="mle", rate=gb.EmpiricalBayes()),
    "known shape": gb.Lifetimes(gb.Sample.type2([1.0, 2.5, 4.0], 10), shape=0.0),
    "underflowing rate": gb.Lifetimes(CLUSTERED),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.nc"


@pytest.fixture
def saved(path):
    save(gb.fit(MODELS["stress-strength"], "monte_carlo", draws=20, random_seed=1), path)
    return path


def reloaded(post, path):
    save(post, path)
    return gb.load(path)


@pytest.mark.parametrize("method", ["exact", "monte_carlo", "gibbs"])
@pytest.mark.parametrize("name", MODELS)
def test_a_loaded_posterior_gives_identical_numbers(name, method, path):
    post = gb.fit(MODELS[name], method, draws=50, random_seed=3)
    loaded = reloaded(post, path)
    assert (type(loaded), loaded.method, loaded.model) == (type(post), method, post.model)
    assert loaded.notes == post.notes
    pd.testing.assert_frame_equal(loaded.summary(), post.summary(), check_exact=True)
    group = next(iter(post.model.samples))
    assert loaded.quantile(0.1, group).interval() == post.quantile(0.1, group).interval()
    xr.testing.assert_identical(*(p.to_datatree(20, 2, random_seed=1) for p in (loaded, post)))


@pytest.mark.parametrize(
    "sample",
    [
        RATS,
        RATS.censor(r=20),
        RATS.censor(time=100.0),
        RATS.censor(time=1000.0),
        RATS.censor(r=25, time=100.0),
        gb.Sample.progressive([1.0, 2.0, 3.0, 5.0], [2, 0, 1, 3]),
        gb.Sample([0.1, 1 / 3, 2.0, 3.0, 4.0], [1, 1, 1, 0, 1], counts=[2, 1, 0, 2.0**40, 1]),
    ],
    ids=["complete", "type2", "type1", "type1 unreached", "hybrid", "progressive", "counts"],
)
def test_the_rows_and_the_censoring_design_survive(sample, path):
    post = gb.fit(gb.Lifetimes(sample, shape=0.01))
    loaded = reloaded(post, path).model.samples["all"]
    assert loaded == sample
    assert (loaded.declared_design, loaded.design) == (sample.declared_design, sample.design)


def test_group_names_of_any_text_survive_in_order(path):
    rates = dict.fromkeys(AWKWARD, gb.Gamma(1, 2))
    post = gb.fit(gb.Lifetimes(dict.fromkeys(AWKWARD, RATS), rate=rates))
    loaded = reloaded(post, path)
    assert list(loaded.model.samples) == AWKWARD
    assert loaded.model == post.model
    with xr.open_datatree(path) as tree:
        assert tree["posterior"]["group"].values.tolist()[:7] == AWKWARD[:7]


def test_arviz_opens_the_file_and_finds_draws_and_data(path):
    import arviz as az

    post = gb.fit(MODELS["stress-strength"])
    save(post, path)
    tree = az.from_netcdf(path)
    assert float(az.summary(tree).loc["R", "mean"]) == pytest.approx(post["R"].mean, abs=0.006)
    data = tree["observed_data"]
    assert np.array_equal(data["time"][data["sample"] == 1], post.model.stress.times)


def test_sampler_statistics_keep_their_types(path):
    post = gb.fit(MODELS["known shape"], "monte_carlo", draws=10, chains=1, random_seed=1)
    post.sample_stats = {
        "diverging": np.arange(10)[None] == 3,
        "n_steps": np.arange(10, dtype=np.uint64)[None],
        "energy": np.array([[np.nan, np.inf, *range(8)]]),
    }
    loaded = reloaded(post, path)
    for name, values in post.sample_stats.items():
        np.testing.assert_array_equal(loaded.sample_stats[name], values, strict=True)


def test_a_million_units_take_little_more_room_than_their_times(path):
    sample = gb.Sample(gb.Gompertz(0.1, 0.01).rvs(10**6, random_seed=1))
    assert reloaded(gb.fit(gb.Lifetimes(sample)), path).model.samples["all"] == sample
    assert path.stat().st_size < 8e6


def test_thousands_of_groups_make_a_small_file(path):
    model = gb.Lifetimes({str(group): RATS for group in range(1500)}, shape=0.02)
    assert reloaded(gb.fit(model), path).model == model
    assert path.stat().st_size < 1e7


def test_the_version_1_exact_file_still_loads():
    post = gb.load(SAVED / "exact-v1.nc")
    steel = {name: sample.censor(r=18) for name, sample in gb.datasets.steel().items()}
    assert post.model == gb.StressStrength(**steel)
    assert post.model.stress.design.kind == "type2"
    assert (post.method, post["R"].mcse) == ("exact", 0)
    assert post["R"].mean == pytest.approx(0.4649867, abs=1e-7)


def test_the_version_1_sampled_file_still_loads():
    post = gb.load(SAVED / "sampled-v1.nc")
    assert post.model == MODELS["separate shapes"]
    assert post.method == "nuts"
    assert any("effective sample size" in note for note in post.notes)
    with xr.open_datatree(SAVED / "sampled-v1.nc") as stored:
        tree = post.to_datatree()
        for name in ("shape", "rate", "R"):
            np.testing.assert_allclose(tree["posterior"][name], stored["posterior"][name], 1e-9)
        np.testing.assert_array_equal(
            tree["sample_stats"]["diverging"], stored["sample_stats"]["diverging"], strict=True
        )


@pytest.mark.parametrize("share", [0.0001, 0.01, 0.5, 0.9999])
def test_a_truncated_file_is_refused(saved, share):
    whole = saved.read_bytes()
    saved.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(gb.GompertzError, match="cut short"):
        gb.load(saved)


@pytest.mark.parametrize("name", ["observed_data/time", "gompertz_bayes/array_1"])
def test_a_changed_number_is_refused(saved, name):
    with h5py.File(saved, "r+") as file:
        file[name][0] *= 1 + 1e-15
    with pytest.raises(gb.GompertzError, match="damaged"):
        gb.load(saved)


def test_a_newer_format_asks_for_an_upgrade(saved):
    with h5py.File(saved, "r+") as file:
        file.attrs["gompertz_bayes_format"] = 2
        del file["gompertz_bayes"]
    with pytest.raises(gb.GompertzError, match=r"format 2.*Upgrade"):
        gb.load(saved)


def test_a_model_from_a_newer_version_asks_for_an_upgrade(saved, monkeypatch):
    monkeypatch.setattr(netcdf, "KINDS", [kind for kind in KINDS if kind.name != "StressStrength"])
    with pytest.raises(gb.GompertzError, match=r"StressStrength.*Upgrade"):
        gb.load(saved)


def test_other_files_are_refused_by_name(path, tmp_path):
    for place, message in [
        (EXAMPLES / "rats.csv", "gb.read_samples"),
        (tmp_path, "folder"),
        (path, "No such file"),
        (3, "file name"),
    ]:
        with pytest.raises(gb.GompertzError, match=message):
            gb.load(place)
    for content, message in [(b"", "empty"), (pickle.dumps([1]), "not a saved result")]:
        path.write_bytes(content)
        with pytest.raises(gb.GompertzError, match=message):
            gb.load(path)
    gb.fit(gb.Lifetimes(RATS)).to_datatree(10, 1).to_netcdf(path)
    with pytest.raises(gb.GompertzError, match=r"az\.from_netcdf"):
        gb.load(path)


def test_a_failed_save_leaves_the_earlier_file(saved):
    class Stranger(gb.Lifetimes):
        pass

    before = saved.read_bytes()
    with pytest.raises(gb.GompertzError, match="Stranger cannot be saved"):
        save(gb.fit(Stranger(RATS)), saved)
    with pytest.raises(gb.GompertzError, match=r"gb\.fit"):
        save(gb.Lifetimes(RATS), saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_loaded_result_can_be_saved_over_its_own_file(saved):
    post = gb.load(saved)
    assert reloaded(post, saved)["R"].mean == post["R"].mean


def test_the_manifest_is_strict_json_even_for_infinities():
    value = {"limits": (np.inf, -np.inf, np.float32(0.5), None), "$": RATS}
    contents = take_apart(value, KINDS)
    json.loads(contents.manifest, parse_constant=pytest.fail)
    assert put_together(contents, KINDS) == value


def test_every_public_model_can_be_saved():
    public = [getattr(gb, name) for name in gb.__all__]
    models = {each for each in public if isinstance(each, type) and issubclass(each, Model)}
    assert models
    assert models <= {kind.type for kind in KINDS}
