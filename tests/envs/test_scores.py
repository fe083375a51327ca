import math

import pytest

from myoloop.envs import scores


def test_path_efficiency():
    assert scores.path_efficiency([[0, 0], [1.5, 2], [3, 4]]) == pytest.approx(1)
    assert scores.path_efficiency([[0, 0], [3, 0], [3, 4]]) == pytest.approx(5 / 7)
    assert scores.path_efficiency([[0], [3], [2]]) == pytest.approx(2 / 4)
    assert scores.path_efficiency([[1], [1]]) == 0


def test_overshoots_count_exits():
    assert scores.overshoots([0, 0, 1, 1]) == 0
    assert scores.overshoots([0, 1, 0, 0, 1, 1, 0, 1]) == 2


def test_throughput_is_the_mean_of_ratios():
    bits = [scores.difficulty_bits(0.3, 0.1), scores.difficulty_bits(0.7, 0.1)]
    assert bits == pytest.approx([2, 3])
    assert scores.throughput(bits, [1, 3]) == pytest.approx(1.5)


def test_completion_time_with_and_without_failures():
    assert scores.completion([1, 0, 1, 0], [2, 20, 4, 20]) == {
        "completion_rate": 0.5,
        "time_s": 11.5,
        "time_successes_s": 3,
    }
    assert math.isnan(scores.completion([0], [20])["time_successes_s"])


def test_each_step_counts_for_the_phase_in_which_it_began():
    assert scores.phase_times([0, 1, 0, 2, 2], "abc", 0.5) == {"a_s": 1.0, "b_s": 0.5, "c_s": 0.5}


def test_the_straight_path_runs_through_the_stops():
    assert scores.path_efficiency([[0], [2], [1], [4], [0]], stops=[1, 3]) == 0.8
