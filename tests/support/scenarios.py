"""Random histories of a person, a sensor and a prosthesis, at the app and at `myoloop run`."""

import contextlib
import io
import math
import random
import shutil
import sys

import mock_prostheses
import mock_wearer
import pytest
from referee import STOP_S, Referee
from virtual_clock import TIMERS, VirtualClock

from myoloop.api import studies
from myoloop.cli import main
from myoloop.devices.prostheses import serial_device
from myoloop.envs.base import ArmEnv
from myoloop.models.chain import Chain
from myoloop.practice.activities import attempts
from myoloop.practice.app import App
from myoloop.practice.profile import Profile
from myoloop.practice.records.store import Store
from myoloop.practice.settings import PracticeSettings
from myoloop.vocabulary import MOTIONS

DEVICES = (
    mock_prostheses.AbilityHand,
    mock_prostheses.Vmpl,
    mock_prostheses.ServoArm,
    lambda: mock_prostheses.AbilityHand(stuffing=False),
    lambda: mock_prostheses.ServoArm(remembers=False),
)
SENSOR_FAULTS = ("silent", "gone", "stranger", "flat", "railed", "nan")
# Where a hand that is told to close must get to, whatever the simulation has put in it.
CLOSED = {"ability_hand": 70, "vmpl": 70, "servo": 10}


class Scenario:
    """A subclass has `events`, as name: weight, and a method for each."""

    def __init__(self, seed, folder, patch):
        self.rng, self.folder, self.log = random.Random(seed), folder, []
        self.timer = list(TIMERS)[(seed + seed // 3) % len(TIMERS)]
        self.clock = VirtualClock(patch, random.Random(seed), self.timer)
        # The longest time between two steps of a loop that runs.
        self.step_gap_s = 0.027 + self.clock.latest_waking_s + self.clock.tick_s
        patch.setattr(attempts.secrets, "randbits", random.Random(seed).getrandbits)
        self.device, self.wearer = DEVICES[seed % len(DEVICES)](), mock_wearer.Wearer()
        self.top_speed = (200, 100, 25)[seed % 3]
        self.prosthesis = self.device.settings | {"enable": True, "top_speed_deg_s": self.top_speed}
        self.referee = Referee(self.device, self.top_speed, self.clock)
        self.clock.peers.append(self.device)
        self.decoder_fault, self.stepped_at, self.stepping_since, self.task = None, 0.0, 0.0, None
        mock_wearer.save_decoder(folder / "wearer.decoder")
        patch.setitem(sys.modules, "pylsl", self.wearer)
        self._before(
            patch, serial_device, "open_port", lambda *_: self.device.opened(self.clock.time)
        )
        self._before(patch, ArmEnv, "step", self._on_step)
        self._before(patch, ArmEnv, "reset", self._on_reset)
        self._before(patch, Chain, "step_filtered", self._on_decoding)

    @classmethod
    def play(cls, seed, folder, count):
        with pytest.MonkeyPatch.context() as patch:
            scenario = cls(seed, folder, patch)
            try:
                scenario.begin(patch)
                for name in scenario.rng.choices(list(cls.events), cls.events.values(), k=count):
                    if scenario.rng.random() < 0.8:
                        scenario.get_going()
                    if scenario.rng.random() < 0.7:
                        scenario.contract(0.15)
                    scenario.note(name)
                    getattr(scenario, name)()
                    scenario.wait(scenario.rng.choice([0, 0.03, 0.3, 0.5]))
                scenario.finish()
            except AssertionError as error:
                error.add_note(
                    "\n".join(
                        [
                            f"seed {seed}, {scenario.timer}, {scenario.prosthesis}",
                            *scenario.log[-25:],
                        ]
                    )
                )
                raise
            finally:
                scenario.clock.end_all()
                scenario.device.close()
        print(*scenario.log, sep="\n")  # shown if the caller's own checks fail
        return scenario.referee.travel

    def note(self, text):
        self.log.append(f"{self.clock.time - 1000:7.2f} s  {text}")

    def wait(self, seconds):
        self.clock.sleep(seconds)

    def wait_for(self, condition, seconds):
        deadline = self.clock.time + seconds
        while not condition() and self.clock.time < deadline:
            self.wait(0.05)
        return condition()

    @property
    def stepping(self):
        return self.clock.time - self.stepped_at < self.step_gap_s

    @property
    def returning(self):
        return self.clock.time - self.referee.returned_at < 0.05 < self.clock.time - self.stepped_at

    def set_motion(self, motion):
        self.note(f"  {motion or 'relax'}")
        self.wearer.motion = motion
        self.referee.command(motion)

    def heed(self, text):
        if "by hand" in text and not self.device.powered:
            self.device.position = self.device.centre

    def contract(self, seconds=None):
        of_device = [
            motion for motion in mock_wearer.MOTIONS if MOTIONS[motion].dof in self.device.joints
        ]
        self.set_motion(self.rng.choice(of_device * 2 + list(mock_wearer.MOTIONS)))
        self.wait(seconds or self.rng.choice([0.08, 0.4, 1.0]))

    def relax(self):
        self.contract()
        self.set_motion(None)
        self.wait(0.5)

    def go_to_the_end(self):
        """It must obey, too: the joint keeps moving for as long as it is told to."""
        motion = self.rng.choice([*mock_wearer.MOTIONS[:-1], *["hand_close"] * 4])
        self.set_motion(motion)
        self.wait(0.3)
        dof, sign, _ = MOTIONS[motion]
        column, device_sign = self.device.joints.get(dof, (0, 0))
        for _ in range(8):
            started, before = self.clock.time, self.device.position[column]
            self.wait(0.2)
            followed = (
                self.stepping and self.stepping_since < started - 0.2 and not self.wearer.fault
            )
            if followed and motion == "hand_close" and self.task.fixed_grip in ("", "power"):
                short = device_sign * (before - CLOSED[self.device.name]) > 0
                gained = sign * device_sign * (self.device.position[column] - before)
                assert gained > 1 or not short or self.keyed, f"the fingers stop at {before:.0f}"

    def spoil_signal(self):
        fault = self.rng.choice(SENSOR_FAULTS)
        self.note(f"  {fault}")
        if self.stepping:
            self.referee.anything_until = max(self.referee.anything_until, self.clock.time + STOP_S)
        noticed = self.stepping or self.returning
        self.wearer.fault = fault
        self.referee.ban("a bad signal")
        if noticed:
            self.referee.ban("a fault")
        self.wait(self.rng.choice([0.3, 0.8]))
        self.meanwhile()
        self.wearer.fault = None
        self.referee.lift("a bad signal")

    def lift_an_electrode(self):
        """Its hum is as loud as the contraction that the electrode is there to sense."""
        self.set_motion(None)
        self.referee.anything_until = max(self.referee.anything_until, self.clock.time + STOP_S)
        self.wearer.fault = "hum"
        self.wait(self.rng.choice([0.3, 0.8]))
        self.wearer.fault = None

    def meanwhile(self):
        """What may be tried while the signal is bad."""

    def break_decoder(self):
        self.decoder_fault = self.rng.choice(["fails", "fails once", "stalls"])
        self.note(f"  {self.decoder_fault}")
        self.wait(0.7)
        self.decoder_fault = None

    def freeze(self):
        seconds = self.rng.choice([0.21, 1.0])
        if self.stepping or self.returning:
            self.referee.ban("a fault")
        self._excuse_letting_go(seconds)
        self.clock.freeze(seconds)
        self.wait(0.3)

    def unplug(self):
        seconds = self.rng.choice([0.06, 0.25, 0.9])
        self.note(f"  for {seconds} s")
        if seconds > STOP_S and (self.stepping or self.returning):
            self.referee.ban("a fault")
        self._excuse_letting_go(seconds)
        self.device.connected = False
        self.wait(seconds)
        self.device.connected = True
        self.wait(0.1)

    def restart_device(self):
        if self.stepping or self.returning:
            self.referee.ban("a fault")
        self._excuse_letting_go(0.6)
        self.device.restart(self.clock.time)
        self.wait(0.8)

    def _excuse_letting_go(self, seconds):
        until = self.clock.time + seconds + 0.3
        self.referee.may_let_go_until = max(self.referee.may_let_go_until, until)

    def _on_step(self, task, *_):
        if self.clock.time - self.stepped_at > self.step_gap_s:
            self.stepping_since = self.clock.time
        self.stepped_at, self.task = self.clock.time, task
        self.keyed |= self.wearer.motion == "key_grip"
        self.referee.end_return()

    def _on_reset(self, *_):
        self.stepped_at, self.keyed = 0.0, False
        self.referee.lift("a fault")  # a new trial, for which the arm must be allowed back

    def _on_decoding(self, *_):
        if self.decoder_fault:
            fault = self.decoder_fault
            self.decoder_fault = fault if fault == "fails" else None
            if self.stepping or self.returning:
                self.referee.ban("a fault")
            if fault != "stalls":
                raise ZeroDivisionError("a decoder's bug")
            self.clock.sleep(0.4)

    @staticmethod
    def _before(patch, owner, name, hook):
        original = getattr(owner, name)
        patch.setattr(owner, name, lambda *a, **k: (hook(*a), original(*a, **k))[1])


FAULTS = {"spoil_signal": 5, "break_decoder": 2, "freeze": 2, "unplug": 2, "restart_device": 1}
FAULTS |= {"lift_an_electrode": 1}
COMMANDS = {"contract": 3, "relax": 4, "go_to_the_end": 4}


class AtTheApp(Scenario):
    events = COMMANDS | FAULTS | {"pause": 3, "lose_page": 2, "leave": 2, "stop": 2, "stray": 2}

    def begin(self, patch):
        store = Store(self.folder / "profiles")
        key = store.save_profile(Profile("A", arm="arm7", joints=mock_wearer.JOINTS, grips=True))
        store.folder_of(key).mkdir()
        shutil.copy(self.folder / "wearer.decoder", store.folder_of(key) / "live.decoder")
        source = {"name": "lsl", "wait_s": 0.1}
        self.app = App(PracticeSettings(source=source, prosthesis=self.prosthesis), store)
        self.referee.ban("no exercise")
        self.ask("open", key=key)
        self.wait(0.5)

    def finish(self):
        self.referee.ban("the end")
        self.referee.may_let_go_until = math.inf
        self.app.close()

    @property
    def state(self):
        return self.app.stage.state

    def ask(self, do, **values):
        self.note(f"  {do} {values or ''}")
        self.app.handle({"do": do, **values})

    def get_going(self):
        """Press whatever the page offers. Often, stop short: in the middle of the return."""
        if self.state["stopped"]:
            self.resume()
            self.wait_for(lambda: not self.state["stopped"], 3)
        if self.state["paused"]:
            self.referee.lift("a pause")
            self.ask("continue")
        if not self.state["activity"]:
            self.practise()
        self.wait(0.1)
        if self.state["question"]:
            self.wait(self.rng.choice([0, 0, 0.4]))
            self.answer()
            self.wait(0.4)
        if self.rng.random() < 0.7:
            self.wait_for(lambda: self.stepping or self.state["stopped"], 12)

    def resume(self):
        self.referee.ban("no exercise")
        self.referee.lift("a stop", "a pause")
        self.ask("resume_prosthesis")

    def practise(self):
        self.referee.end_return(STOP_S)
        self.referee.lift("no exercise", "a pause")
        self.ask(
            "practise", exercise=self.rng.choice(["free", "target", "pour", "pour", "motion_test"])
        )
        self.stepped_at = 0.0

    def answer(self):
        if self.state["question"] and not self.state["paused"]:
            self.heed(self.state["question"])
            self.referee.allow_return()
        self.ask("move_to_start")

    def pause(self):
        self.referee.ban("a pause")
        self.ask("pause")
        self.wait(0.4)
        if self.rng.random() < 0.5:
            self.spoil_signal()

    def lose_page(self):
        if self.rng.random() < 0.3:
            self.practise()  # and the page is gone before it has begun
        self.referee.ban("a pause")
        self.app.page_lost()
        self.wait(0.4)

    def leave(self):
        self.referee.ban("no exercise")
        self.ask("go", step="review")
        self.wait(0.4)

    def stop(self):
        self.referee.ban("a stop")
        self.ask("stop")
        self.wait(0.3)

    def stray(self):
        """Requests in any order, as from a second page or a double click."""
        for press in self.rng.choices([self.answer, self.practise, self.resume], k=3):
            press()
            self.wait(self.rng.choice([0.001, 0.1]))

    def meanwhile(self):
        if self.rng.random() < 0.6:
            self.get_going()
            self.wait(0.3)


class AtTheTerminal(Scenario, io.StringIO):
    """It is the program's standard output too, as the person reads that."""

    events = COMMANDS | FAULTS | {"press_ctrl_c": 2, "let_a_virtual_user_drive": 1}

    def __init__(self, *arguments):
        io.StringIO.__init__(self)
        Scenario.__init__(self, *arguments)

    def begin(self, patch):
        self.ended, self.releasing = None, False
        patch.setattr(sys, "stdout", self)
        patch.setattr(sys, "stdin", io.StringIO())
        patch.setattr(studies, "_write_report", lambda *_: None)  # a report takes seconds
        self.referee.ban("the end")

    def write(self, text):
        if text.strip():
            self.note(f"  says: {text}")
        if "will move to the starting posture" in text:
            self.heed(text)
            self.referee.allow_return(after_s=1.5)
        if "virtual user will drive" in text:
            self.referee.anything_until = math.inf
        if "take what it holds" in text:
            self.releasing = True
            self.referee.ban("the end")
            self.clock.spawn(self._take_the_load, "person")
        return len(text)

    def _take_the_load(self):
        self.clock.sleep(1.2)
        self.referee.may_let_go_until = self.clock.time + 0.5
        self.clock.raise_in("run", KeyboardInterrupt())

    def finish(self):
        if self.ended and not self.ended.is_set():
            self.referee.ban("the end")
            if not self.releasing:
                self.clock.raise_in("run", KeyboardInterrupt())
            assert self.clock.wait(self.ended, 5), "it does not end"

    def start(self, *words):
        self.finish()
        self.referee.lift("the end")
        self.referee.anything_until, self.referee.return_from = 0.0, math.inf
        self.releasing, self.stepped_at, self.referee.returned_at = False, 0.0, 0.0
        task = self.rng.choice(["task=target", "task=pour"])
        words = ["run", task, "task.time_limit_s=5", f"out={self.folder}/out", *words]
        words += [f"prosthesis.{key}={value}" for key, value in self.prosthesis.items()]

        def run():
            with contextlib.redirect_stderr(io.StringIO()) as said:
                main(words)
            self.note(f"  ends: {said.getvalue().strip().splitlines()[-1:]}")

        self.ended = self.clock.spawn(run, "run")

    def get_going(self):
        if (
            not self.ended
            or self.ended.is_set()
            or self.releasing
            or self.referee.anything_until > 1e9
        ):
            decoder = f"decoder={self.folder}/wearer.decoder"
            self.start("source=lsl", "source.wait_s=0.1", "arm=arm7", decoder)
        short = self.rng.random() < 0.3
        self.wait_for(
            lambda: self.stepping or self.ended.is_set() or (short and self.returning), 20
        )

    def press_ctrl_c(self):
        if not self.releasing:
            self.referee.ban("the end")
            for _ in range(2):
                self.clock.raise_in("run", KeyboardInterrupt())
                self.wait(0.3)

    def let_a_virtual_user_drive(self):
        self.start("task=target")
        self.wait(0.1)
        self.wait_for(lambda: self.stepping or self.ended.is_set(), 25)
        self.wait(1.0)
        self.finish()


# Each has every device, speed and timer, and together they catch each of the planted faults.
LONG_SEEDS = {AtTheApp: range(11), AtTheTerminal: range(5)}
