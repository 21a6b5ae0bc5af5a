import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from islands.lineage import graph, tracing
from islands.messages import BIRTH
from operators.candidate import NO_ID


@st.composite
def families(draw):
    """The parents of each id. They are older, but on any of three islands."""
    parents = {}
    for serial in range(draw(st.integers(1, 40))):
        born = graph.first_id(draw(st.integers(0, 2))) + serial
        parents[born] = draw(st.lists(st.sampled_from([NO_ID, *parents]), min_size=4, max_size=4))
    return parents


def births_of(parents):
    births = np.zeros(len(parents), BIRTH)
    births["id"] = sorted(parents)
    births["parents"] = [parents[born] for born in sorted(parents)]
    births["work"] = births["id"] * 7 % 11  # out of step with the ages
    return births


def plain_ancestors(parents, ids):
    found = set(ids)
    for born in reversed(parents):
        if born in found:
            found.update(parents[born])
    return found - {NO_ID}


@given(families(), st.data())
def test_pruning_keeps_just_the_living_and_their_ancestors(parents, data):
    alive = data.draw(st.lists(st.sampled_from([NO_ID, *parents])))
    kept = graph.pruned(births_of(parents), np.array(alive, np.int64))
    assert kept["id"].tolist() == sorted(plain_ancestors(parents, alive))


@given(families(), st.data())
def test_an_ancestry_has_each_parent_once_and_before_its_child(parents, data):
    last = data.draw(st.sampled_from(list(parents)))
    ancestry = tracing.ancestry_of(last, [births_of(parents)])
    ids = ancestry.births["id"].tolist()
    assert ids[-1] == last
    assert sorted(ids) == sorted(plain_ancestors(parents, [last]))
    for row, places in enumerate(ancestry.parents.tolist()):
        named = [ids[place] for place in places if 0 <= place < row]
        assert sorted(named) == sorted(set(parents[ids[row]]) - {NO_ID})


def test_an_ancestry_with_a_gap_is_refused():
    with pytest.raises(LookupError, match="has not kept"):
        tracing.ancestry_of(2, [births_of({2: [1, NO_ID, NO_ID, NO_ID]})])
