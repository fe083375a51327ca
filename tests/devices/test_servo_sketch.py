"""The sketch, compiled with the Arduino core and run cycle by cycle in simavr."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

SKETCH = Path(__file__).parents[2] / "arduino/servo_arm/servo_arm.ino"
CORE = Path("/usr/share/arduino/hardware/arduino/avr")
CORE_FILES = "main.cpp HardwareSerial.cpp HardwareSerial0.cpp Print.cpp abi.cpp wiring.c"
CORE_FILES += " wiring_digital.c hooks.c"
CENTRE = np.array([400, 0, 720, 0, 0, 0, 450])  # tenths of a degree, and so microseconds
LOW, HIGH = (
    np.array([-300, -600, 50, -900, -600, -350, 0]),
    np.array([1100, 450, 1400, 900, 600, 250, 900]),
)
ASK = "?*3F"


@pytest.fixture(scope="module")
def board(program, tmp_path_factory):
    """Gives what the board says to some lines, and rows of (pin, start in ms, width in µs)."""
    if not (CORE.exists() and Path("/usr/include/simavr").exists()):
        pytest.skip("needs arduino-core-avr and libsimavr-dev")
    folder = tmp_path_factory.mktemp("board")
    avr = [program("avr-gcc"), "-mmcu=atmega328p", "-DF_CPU=16000000L", "-Os", "-std=gnu++11"]
    avr += ["-ffunction-sections", "-Wl,--gc-sections"]
    avr += [f"-I{CORE}/cores/arduino", f"-I{CORE}/variants/standard"]
    core = [CORE / "cores/arduino" / name for name in CORE_FILES.split()]
    for command in (
        [*avr, "-Wall", "-Werror", "-c", "-xc++", SKETCH, "-o", "sketch.o"],
        [*avr, "sketch.o", *core, "-o", "sketch.elf"],
        [program("gcc"), Path(__file__).with_name("simulated_uno.c"), "-lsimavr", "-o", "uno"],
    ):
        subprocess.run(command, cwd=folder, check=True)

    def run(lines):
        command, script = [folder / "uno", folder / "sketch.elf"], "\n".join(lines) + "\n"
        printed = subprocess.check_output(command, input=script, text=True).splitlines()
        pulses = [line.split()[1:] for line in printed if line.startswith("pulse")]
        said = [line for line in printed if line.startswith(("P ", "H*"))]
        return said, np.array(pulses, float).reshape(-1, 3)

    return run


def posture(angles):
    body = " ".join(["P", *map(str, angles)])
    return f"{body}*{sum(body.encode()) % 256:02X}"


@pytest.mark.slow
@pytest.mark.parametrize("angles", [CENTRE, LOW, HIGH], ids=["centre", "low", "high"])
def test_a_holding_servo_does_not_twitch_while_the_serial_port_is_busy(board, angles):
    _, pulses = board([posture(CENTRE), *[f"{posture(angles)};{ASK}"] * 250])
    for joint, angle in enumerate(angles):
        _, start_ms, width_us = pulses[(pulses[:, 0] == joint + 2) & (pulses[:, 1] > 700)].T
        assert len(width_us) > 200 and np.ptp(width_us) <= 1  # a tenth of a degree
        assert width_us[0] == pytest.approx(1500 + angle - CENTRE[joint], abs=2)
        assert np.diff(start_ms) == pytest.approx(20, abs=0.01)


def test_it_keeps_its_speed_limit_and_stands_still_in_silence(board):
    _, pulses = board([posture(CENTRE), posture(HIGH), *[""] * 30])
    width_us = pulses[pulses[:, 0] == 5, 2]
    assert np.diff(width_us).max() == pytest.approx(40, abs=1)
    assert 1700 < width_us[-1] < 1850 and np.ptp(width_us[-15:]) <= 1


def test_after_a_cold_start_it_sends_no_pulse_until_a_command_near_the_centre(board):
    said, pulses = board([ASK, posture(HIGH), "", "", ASK, ""])
    assert said == [posture(CENTRE)] * 2 and not len(pulses)


def test_it_keeps_its_posture_through_a_restart(board):
    said, pulses = board([posture(CENTRE), *[posture(HIGH)] * 30, "restart", "", ASK, *[""] * 5])
    assert said == ["H*48", posture(HIGH)]
    assert pulses[-7:, 2].sum() == pytest.approx((1500 + HIGH - CENTRE).sum(), abs=14)
    assert pulses[-1, 1] > 700
