"""A few random models, audited against SciPy. See random_models.py for a long campaign."""

import dataclasses

import pytest
import random_models
from fate_audits import audit_basins, audit_flags, audit_regions, audit_without_window
from model_zoo import Specimen

import allee
from allee.bifurcation.survey import Survey


@pytest.mark.parametrize("seed", range(12))
def test_every_attractor_is_listed_and_every_cycle_is_real_in_any_window_and_units(seed):
    assert not list(random_models.audit_portrait(random_models.Sample(seed)))


@pytest.mark.parametrize("seed", [3, 12, 75, 111, 390])
def test_a_diagram_does_not_depend_on_window_or_range(seed):
    assert not list(random_models.audit_diagram(random_models.Sample(seed)))


def test_the_audit_notices_a_missed_cycle_and_an_unreal_one(monkeypatch):
    sample = next(s for s in map(random_models.Sample, range(100)) if allee.cycles(s.model()))
    elsewhere = allee.cycles(sample.model().at(d=sample.params["d"] * 0.99))
    monkeypatch.setattr(allee, "cycles", lambda model: elsewhere)
    assert {"missed cycle", "unreal cycle"} <= set(random_models.audit_portrait(sample))


@pytest.mark.parametrize("seed", [2, 4, 5, 7, 9])
@pytest.mark.parametrize("audit", [audit_basins, audit_flags, audit_without_window])
def test_fates_flags_and_chosen_windows(audit, seed):
    assert not list(audit(Specimen(seed)))


@pytest.mark.parametrize("seed", [6, 15])
def test_orbits_end_as_their_region_says(seed):
    assert not list(audit_regions(Specimen(seed), starts=2))


def test_the_audit_notices_swapped_basins_and_a_region_that_omits_a_fate(monkeypatch):
    basins = allee.basins

    def swapped(*arguments, **options):
        result = basins(*arguments, **options)
        return dataclasses.replace(result, attractors=result.attractors[::-1])

    monkeypatch.setattr(allee, "basins", swapped)
    assert any(fault.startswith("wrong cell") for fault in audit_basins(Specimen(5)))
    monkeypatch.setattr(Survey, "fates", lambda *_: set())
    assert any(fault.startswith("region omits") for fault in audit_regions(Specimen(6), starts=2))
