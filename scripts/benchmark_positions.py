"""Does a calibration in three arm positions decode better than one in a single position?

Run: python scripts/benchmark_positions.py DATA    (DATA holds Ottobock-npz and studies)
"""

import sys
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.metrics import balanced_accuracy_score

from myoloop import Recording, make_decoder

DECODERS = ("riemann", "lda")
ROUNDS = 3
# These two files of two-features hold one recording, so at least one has the wrong label.
DOUBLED = ("P09/day1/forward/wrist_extension_30.npy", "P09/day1/side/radial_deviation_80.npy")


class Position(NamedTuple):
    rounds: list[list[Recording]]  # each has one take of every contraction, and the rest before it
    test: list[Recording]  # never fitted on


def ottobock_position(path: Path) -> Position:
    """The first three contractions of each class are to fit on, and those from the sixth to test."""
    file = np.load(path)
    whole = Recording(file["emg"], float(file["rate"]), file["labels"], envelope=True)
    runs, margin = list(whole.runs(settled_only=False)), round(0.5 * whole.rate)
    by_class: dict[object, list[list[Recording]]] = {}
    for start, stop, label in runs:
        if label != 1 and stop - start > 3 * margin and start >= 4 * margin:
            rest = whole.cut(start - 4 * margin, start - margin)
            hold = whole.cut(start + margin, stop - margin)
            by_class.setdefault(label, []).append([rest, hold])
    rounds = [[t for takes in by_class.values() for t in takes[n]] for n in range(ROUNDS)]
    return Position(rounds, [t for takes in by_class.values() for pair in takes[5:] for t in pair])


def two_features_position(folder: Path) -> Position:
    """A round is of one effort. The repeated takes are to test on."""

    def takes(pattern: str) -> list[Recording]:
        found = []
        for path in sorted(folder.glob(pattern)):
            if not path.as_posix().endswith(DOUBLED):
                emg, motion = np.load(path), path.stem.rpartition("_")[0]
                found += [
                    Recording(emg[60:360], 200, "rest"),
                    Recording(emg[800:1400], 200, motion),
                ]
        return found

    return Position([takes(f"*_{effort}.npy") for effort in (30, 50, 80)], takes("repeat/*.npy"))


def people(data: Path) -> dict[tuple[str, str], list[Position]]:
    found = {}
    for user in "123":
        paths = sorted(data.glob(f"Ottobock-npz/user_{user}_day_1_posture_*.npz"))
        found["Ottobock", user] = list(map(ottobock_position, paths))
    for person in sorted(data.glob("studies/two-features/P*")):
        folders = (person / "day1" / name for name in ("down", "forward", "side"))
        positions = list(map(two_features_position, folders))
        if all(position.test for position in positions):
            found["two-features", person.name] = positions
    return found


def accuracies(name: str, rounds: list[list[Recording]], positions: list[Position]) -> list[float]:
    """The balanced accuracy in each position, in per cent."""
    decoder = make_decoder(name, step_ms=50).fit([take for takes in rounds for take in takes])
    scores = []
    for position in positions:
        meant = [take.labels_at(decoder.scored_samples(take)) for take in position.test]
        decoded = [decoder.predict(take) for take in position.test]
        scores.append(100 * balanced_accuracy_score(np.concatenate(meant), np.concatenate(decoded)))
    return scores


def compare(name: str, positions: list[Position]) -> dict[str, float]:
    """Each is a mean over every choice of positions. A mixed calibration uses each round once."""
    single = np.array([accuracies(name, position.rounds, positions) for position in positions])
    equal, triple = [], []
    for three in combinations(positions, 3):
        for shift in range(ROUNDS):
            mixed = [position.rounds[(n + shift) % ROUNDS] for n, position in enumerate(three)]
            equal.append(accuracies(name, mixed, positions))
        triple.append(accuracies(name, [r for each in three for r in each.rounds], positions))
    return {
        "one position, tested there": single.diagonal().mean(),
        "one position": single.mean(),
        "three, as many takes": float(np.mean(equal)),
        "three, thrice the takes": float(np.mean(triple)),
    }


def report(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}, {len(table)} people (replayed)")
    for column, values in table.items():
        line = f"  {column:28}{values.mean():5.1f}"
        if str(column).startswith("three"):
            gains = values - table["one position"]
            low, high = stats.ttest_1samp(gains, 0).confidence_interval()
            line += f"  {gains.mean():+.1f} ({low:+.1f} to {high:+.1f}), {sum(gains > 0)} gained"
        print(line, flush=True)


if __name__ == "__main__":
    everyone = people(Path(sys.argv[1]))
    for decoder_name in DECODERS:
        rows = {person: compare(decoder_name, each) for person, each in everyone.items()}
        results = pd.DataFrame.from_dict(rows, orient="index")
        for data_set, of_set in results.groupby(level=0):
            report(f"{decoder_name} on {data_set}", of_set)
        report(f"{decoder_name} on both", results)
