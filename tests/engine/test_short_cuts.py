"""Events may share lanes, and water may be left unfollowed. Neither changes a detection."""

import numpy as np
import pytest

from sensor_placement.transport import job, simulation
from sensor_placement.transport.blocks import split, split_for_detections
from sensor_placement.transport.simulation import Query, detections, reach
from support import NET3, simulated_harm


def as_lists(found):
    harms = [*found.harm.values(), *found.total_harm.values()]
    return [array.tolist() for array in (found.begin, found.nodes, found.seconds, *harms)]


@pytest.fixture(scope="module", params=[{"events": 300}, {"start_step": "20min", "event_nodes": ["River", "15", "2"]}])
def study(request):
    return simulated_harm(NET3, duration="48h", **request.param)


def test_the_blocks_hold_each_event_once(study):
    parts = split_for_detections(study.events, study.simulation.operator)
    assert sorted(np.concatenate(parts)) == list(range(len(study.events)))


def test_an_event_alone_has_the_detections_that_it_has_among_others(study, monkeypatch):
    together = detections(study.simulation, study.events, study.query)
    monkeypatch.setattr(simulation, "split_for_detections", lambda events, _: list(np.arange(len(events))[:, None]))
    assert as_lists(detections(study.simulation, study.events, study.query)) == as_lists(together)


def test_the_reach_does_not_depend_on_the_order_of_the_sources(study, monkeypatch):
    reordered = reach(study.simulation, study.events)
    monkeypatch.setattr(simulation, "split_for_reach", lambda events, _: split(events))
    in_order = reach(study.simulation, study.events)
    assert {name: array.tolist() for name, array in vars(reordered).items()} == {
        name: array.tolist() for name, array in vars(in_order).items()
    }


@pytest.mark.parametrize("count", [1, 5, 80])
def test_water_that_leads_to_no_sensor_changes_no_detection(study, count, monkeypatch):
    query = Query(nodes=np.random.default_rng(count).choice(study.node_count, count, replace=False))
    monkeypatch.setattr(job, "_FEW_WATCHED", 1)
    pruned = detections(study.simulation, study.events, query)
    monkeypatch.setattr(job, "_FEW_WATCHED", 0)
    assert len(pruned.nodes)
    assert as_lists(detections(study.simulation, study.events, query)) == as_lists(pruned)
