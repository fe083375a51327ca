import gymnasium as gym
import numpy as np
import pytest

from myoloop import DecodedControl, MyoloopError, make_decoder


def test_raw_emg_moves_the_joint_that_it_stands_for(takes, body):
    env = DecodedControl(gym.make("myoloop/Target-Arm7-v1"), make_decoder("lda").fit(takes[0]))
    before, _ = env.reset(seed=0)
    body.start(np.random.default_rng(0))
    for _ in range(30):
        after, *_, info = env.step(body.emit({"pronation": 0.7}))
    assert env.action_space.shape == (20, 8)
    assert info["command"].label == "pronation"
    assert np.argmax(after[:7] - before[:7]) == 3 and after[3] - before[3] > 0.08


@pytest.mark.parametrize(
    ("labels", "task", "message"),
    [([0, 1], "Target", "no motion names"), (["rest", "open", "close"], "Pour", "elbow_flexion")],
)
def test_a_missing_class_is_named(tones, labels, task, message):
    with pytest.raises(MyoloopError, match=message):
        DecodedControl(gym.make(f"myoloop/{task}-Arm3-v1"), make_decoder("lda").fit(tones(labels)))
