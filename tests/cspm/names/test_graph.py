from hypothesis import given
from hypothesis import strategies as st

from faultlens.cspm.names.graph import components, reachable
from faultlens.cspm.names.nearest import nearest_name


@given(st.lists(st.lists(st.integers(0, 7), max_size=3), min_size=8, max_size=8))
def test_components_are_the_classes_of_mutual_reach_in_dependency_order(edges):
    reach = [reachable([vertex], edges.__getitem__) for vertex in range(8)]
    done = set()
    for component in components(range(8), edges.__getitem__):
        first = component[0]
        assert sorted(component) == [other for other in sorted(reach[first]) if first in reach[other]]
        assert done.isdisjoint(component)
        done.update(component)
        assert reach[first] <= done
    assert len(done) == 8


def test_the_nearest_name_is_a_plausible_slip():
    assert nearest_name("detecotrs", ["detector", "detectors"]) == "detectors"
    assert nearest_name("S7", ["Signal", "S1", "S2"]) == "S1"
    assert nearest_name("p", ["Q", "P"]) == "P"
    assert nearest_name("x", ["y"]) is None
    assert nearest_name("train", ["signal"]) is None
