import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from hullwatch.model.merging import merge_strain
from tests.support.gauges import START_NS, at, block, clock, noise, seaway

SIGNAL = (seaway(clock(50, 60)) + noise(clock(50, 60))).astype(np.float32)
SPANS = st.lists(st.tuples(st.integers(0, 299), st.integers(1, 120)), max_size=12)


def part(first, stop, late_s=0.0, values=SIGNAL, rate_hz=50):
    return block(values[:, first:stop], first / rate_hz + late_s, rate_hz)


def in_batches(blocks, size):
    strain = {}
    for first in range(0, len(blocks), size):
        strain = merge_strain(strain, blocks[first : first + size])
    return strain


def assert_holds(strain, values):
    assert_array_equal([strain[name].values for name in "abc"], values)
    assert not any(len(trace.conflicts) for trace in strain.values())


@given(
    SPANS,
    st.sampled_from([1, 3, 10, 50, 1024]),
    st.sampled_from([0.01, 50, 1e6]),
    st.randoms(),
    st.integers(1, 9),
)
def test_duplicated_shuffled_and_overlapping_blocks_give_the_clean_trace(
    extra, rate_hz, count, random, batch
):
    values = (np.round(SIGNAL[:, :300] / count) * count).astype(np.float32)
    spans = [(first, 25) for first in range(0, 300, 25)] + extra
    random.shuffle(spans)
    strain = in_batches([part(first, first + size, 0, values, rate_hz) for first, size in spans], batch)
    assert_holds(strain, values)
    ((first_index, start_ns, _),) = strain["a"].segments.tolist()
    assert (first_index, start_ns) == (0, START_NS)


@pytest.mark.parametrize("rate_hz", [10, 50, 200, 1000])
@pytest.mark.parametrize("decimals", [3, 6])
@pytest.mark.parametrize("jitter_s", [0.002, 0.045])
def test_jittered_stamps_lose_no_sample_even_when_shuffled_and_repeated(rate_hz, decimals, jitter_s):
    random = np.random.default_rng(rate_hz)
    times = clock(rate_hz, 120)
    values = (seaway(times) + noise(times)).astype(np.float32)
    late = random.uniform(-jitter_s, jitter_s, 120).round(decimals)
    blocks = [part(n * rate_hz, (n + 1) * rate_hz, late[n], values, rate_hz) for n in range(120)]
    assert_holds(in_batches([blocks[n % 120] for n in random.permutation(200)], 30), values)


def test_a_leg_that_equals_itself_by_chance_stays_in_step_with_the_others():
    values = SIGNAL.copy()
    values[2] = 7
    strain = merge_strain({}, [part(0, 50, 0, values), part(50, 100, -0.02, values)])
    assert_holds(strain, values[:, :100])


@pytest.mark.parametrize("late_s", [-0.09, -0.04, 0.003, 0.013, 0.06])
def test_a_block_sent_again_under_a_jittered_stamp_counts_once(late_s):
    blocks = [part(0, 50), part(50, 100), part(100, 150), part(50, 100, late_s), part(120, 200, late_s)]
    assert_holds(merge_strain({}, blocks), SIGNAL[:, :200])


def test_a_drifting_clock_keeps_every_sample_and_its_own_stamps():
    blocks = [block(SIGNAL[:, first : first + 50], first / 50.002, 50) for first in range(0, 3000, 50)]
    strain = merge_strain({}, [*blocks[::-1], block(SIGNAL[:, 1025:2025], 1025 / 50.002, 50)])
    assert_holds(strain, SIGNAL)
    assert strain["a"].segments["start_ns"].tolist() == [each.start_ns for each in blocks]


@pytest.mark.parametrize(("first", "stop"), [(0, 50), (20, 21), (0, 1), (49, 50), (47, 100), (30, 100)])
def test_the_first_value_stored_wins_a_conflict_and_the_other_is_kept_once(first, stop):
    rival = part(first, stop, values=SIGNAL + 500)
    trace = in_batches([part(0, 50), rival, rival], 1)["a"]
    contested = np.arange(first, min(stop, 50))
    assert_array_equal(trace.values, np.append(SIGNAL[0, :50], SIGNAL[0, 50:stop] + 500))
    assert trace.conflicts["time_ns"].tolist() == [at(index / 50) for index in contested]
    assert_array_equal(trace.conflicts["value"], SIGNAL[0, contested] + 500)


@pytest.mark.parametrize("way", [1, -1])
def test_a_number_replaces_a_missing_value_whichever_comes_first(way):
    holed = SIGNAL.copy()
    holed[1, 10:20] = np.nan
    assert_holds(in_batches([part(0, 50, values=holed), part(0, 50)][::way], 1), SIGNAL[:, :50])


def test_merging_leaves_the_stored_traces_as_they_were():
    stored = merge_strain({}, [block([1, np.nan, 3])])
    assert_array_equal(merge_strain(stored, [block([1, 2, 3])])["a"].values, [1, 2, 3])
    assert_array_equal(stored["a"].values, [1, np.nan, 3])


def test_gaps_and_changes_of_rate_start_new_segments():
    blocks = [block(np.arange(10), 0, 10), block(np.arange(50), 1, 50), block(np.arange(50), 5, 50)]
    trace = merge_strain({}, blocks)["a"]
    assert trace.segments.tolist() == [(0, at(0), 10), (10, at(1), 50), (60, at(5), 50)]
    assert [trace.index_at(at(seconds)) for seconds in (-1, 0.11, 1.5, 3, 99)] == [0, 2, 35, 60, 110]
    assert trace.times_ns(np.array([9, 35, 61])).tolist() == [at(0.9), at(1.5), at(5.02)]


def test_the_same_time_at_another_rate_is_a_conflict_not_more_samples():
    trace = merge_strain({}, [block(np.zeros(50), 0, 50), block(np.ones(10), 0, 10)])["a"]
    assert (len(trace.values), len(trace.conflicts)) == (50, 10)


def test_an_empty_block_makes_no_channel():
    assert merge_strain({}, [block([])]) == {}


def test_a_long_stream_of_blocks_with_a_repeat_and_a_gap_keeps_every_sample_at_its_time():
    values = np.random.default_rng(1).normal(size=(3, 400_000)).astype(np.float32)
    firsts = [*range(0, 250_000, 500), *range(249_000, 300_000, 500), *range(300_500, 400_000, 500)]
    strain = merge_strain({}, (part(first, first + 500, 0, values, 250) for first in firsts))
    assert_holds(strain, np.delete(values, np.s_[300_000:300_500], axis=1))
    assert strain["c"].segments.tolist() == [(0, START_NS, 250), (300_000, at(1202), 250)]


@pytest.mark.parametrize("late_s", [-0.001, 0.001])
@pytest.mark.parametrize("first", range(0, 250, 25))
def test_a_block_sent_again_exactly_half_a_period_off_counts_once(first, late_s):
    blocks = [part(each, each + 25, rate_hz=500) for each in range(0, 250, 25)]
    assert_holds(merge_strain({}, [*blocks, part(first, first + 25, late_s, rate_hz=500)]), SIGNAL[:, :250])
