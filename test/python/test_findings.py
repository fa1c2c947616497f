"""Regression on an embedding."""

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import cdist
from sklearn.linear_model import Ridge
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

import itk_mongeampere as ma
from itk_mongeampere._studies.embedding.regression import PENALTIES, cross_validate
from test_cohort import threads_as_workers
from test_embedding import write

AGES = np.linspace(20, 80, 12)


def disc(age, stretch=1.0):
    """Tissue that is full at 100, and loses a pixel of its radius in 20 years."""
    y, x = np.indices((40, 36)) - np.array([19.5, 17.5])[:, None, None]
    return 100 * np.clip(15 - age / 20 - np.hypot(y * stretch, x / stretch), 0, 1)


@pytest.fixture(scope="module")
def embedding(tmp_path_factory):
    """The second of its 13 paths fails."""
    folder = tmp_path_factory.mktemp("ageing")
    stretches = np.random.default_rng(0).normal(1, 0.02, len(AGES))
    paths = [write(disc(*each), f"{folder}/{each[0]:.0f}.nii") for each in zip(AGES, stretches, strict=True)]
    paths.insert(1, folder / "missing.nii")
    with threads_as_workers(0) as (address, _), pytest.warns(UserWarning, match="missing is left out"):
        return ma.embed_cohort(paths, folder / "out", paths[0], scheduler=address)


def test_age_is_predicted_and_drawn_with_its_mass(embedding, tmp_path, monkeypatch):
    finding = embedding.regress(AGES, None)
    assert np.abs(finding.predicted - AGES).max() < 4
    assert finding.correlation > 0.99
    assert finding.p_value == 0.001
    assert np.array_equal(embedding.regress(np.insert(AGES, 1, np.nan), None).predicted, finding.predicted)
    for age in (20, 80):
        assert np.abs(np.asarray(finding.image(age)) - disc(age)).sum() < 0.05 * disc(age).sum()
    finding.draw(tmp_path / "age.png", "age")
    assert Image.open(tmp_path / "age.png").width > 1000

    drawn = []
    monkeypatch.setattr(embedding, "_draw", lambda _, sequences, *__: drawn.extend(sequences["age"]))
    embedding.draw("age.png", {"age": finding.direction})
    older = AGES.mean() + 2 * AGES.std()
    assert np.abs(drawn[-1] - disc(older)).sum() < 0.05 * disc(older).sum()
    assert np.asarray(embedding.synthesize(2 * finding.direction))[20, 18] > 140


def test_two_labels_become_0_and_1(embedding):
    finding = embedding.regress(["young"] * 6 + ["old"] * 6, None)
    assert finding.labels == ("old", "young")
    assert np.array_equal(finding.predicted[[0, 1, 2, -3, -2, -1]] > 0.5, [True] * 3 + [False] * 3)
    assert finding.direction @ embedding.regress(AGES, None).direction < 0
    assert np.asarray(finding.image("old")).sum() == pytest.approx(disc(AGES[6:].mean()).sum(), rel=0.02)
    with pytest.raises(ValueError, match="'old' or 'young', not 'middle'"):
        finding.image("middle")


@pytest.mark.parametrize(
    ("values", "groups", "words"),
    [
        (AGES[:5], None, "each of the 13 paths or of the 12 subjects"),
        (AGES, [1, 2], "groups must be a list"),
        ([*AGES[:-1], np.nan], None, "values is missing or not finite for 80"),
        ([*AGES[:-1], np.inf], None, "values is missing or not finite for 80"),
        (AGES, [None, *range(11)], "groups is missing or not finite for 20"),
        (np.full(12, 0.1), None, "0.1 for every subject"),
        (list("abc" * 4), None, "3 labels"),
        (["a"] + ["b"] * 11, None, "only one person's"),
        (AGES, np.arange(12) % 4, "at least 5 people, not 4"),
    ],
)
def test_what_cannot_be_regressed_is_refused(embedding, values, groups, words):
    with pytest.raises(ValueError, match=words):
        embedding.regress(values, groups)


def test_people_who_cannot_be_exchanged_earn_a_warning(embedding):
    with pytest.warns(UserWarning, match="cannot fall below 1.00"):
        assert embedding.regress([0] * 4 + [1] * 8, [0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 7, 7]).p_value == 1


def cohort(seed, count, effect):
    """People with one to three scans that are nearly alike, in no order, and a value for each scan."""
    random = np.random.default_rng(seed)
    people = random.permutation(np.repeat(np.arange(count), 1 + np.arange(count) % 3))
    values = random.normal(size=count)[people] + 0.1 * random.normal(size=len(people))
    features = random.normal(size=(count, 30))[people] + 0.05 * random.normal(size=(len(people), 30))
    features[:, 0] += effect * values
    return features, values, people


def test_the_predictions_are_those_of_nested_cross_validation():
    features, values, people = cohort(0, 7, effect=3)
    expected = np.empty(len(values))
    for seen, unseen in LeaveOneGroupOut().split(features, groups=people):
        x, y = features[seen], values[seen]
        models = [Ridge(penalty * x.var(axis=0, ddof=1).sum()) for penalty in PENALTIES]
        guesses = [cross_val_predict(model, x, y, groups=people[seen], cv=LeaveOneGroupOut()) for model in models]
        best = models[((np.array(guesses) - y) ** 2).sum(axis=1).argmin()]
        expected[unseen] = best.fit(x, y).predict(features[unseen])
    assert cross_validate(cdist(features, features), values, people, 1, 0).predicted == pytest.approx(expected)


def test_nothing_of_a_persons_values_reaches_their_prediction():
    features, values, people = cohort(1, 60, effect=3)
    distances, own = cdist(features, features), people == 2
    found, again, changed = (cross_validate(distances, each, people, 99, 0) for each in (values, values, values + own))
    assert found.p_value == 0.01
    assert np.array_equal(again.predicted, found.predicted)
    assert changed.predicted[own] == pytest.approx(found.predicted[own], abs=1e-12)
    assert np.abs(changed.predicted - found.predicted).max() > 0.01


def test_repeated_scans_do_not_make_a_finding_of_nothing():
    together, apart = [], []
    for seed in range(60):
        features, values, people = cohort(seed, 12, effect=0)
        distances = cdist(features, features)
        together.append(cross_validate(distances, values, people, 99, seed).p_value)
        if seed < 5:
            apart.append(cross_validate(distances, values, np.arange(len(people)), 99, seed).p_value)
    assert np.mean(np.array(together) <= 0.05) <= 0.1
    assert 0.4 < np.mean(together) < 0.6
    assert np.median(apart) < 0.05


def test_who_is_who_must_be_said_and_a_masked_value_is_missing(embedding):
    with pytest.raises(ValueError, match="groups=None"):
        embedding.regress(AGES)
    with pytest.raises(ValueError, match="missing"):
        embedding.regress(np.ma.masked_equal([*AGES[:-1], -999], -999), None)
