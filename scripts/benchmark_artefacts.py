"""How often `step` holds still during real contractions, and how far an artefact moves an arm.

Run: python scripts/benchmark_artefacts.py DATA    (DATA is as in docs/figures.md)
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from real_contractions import Session, sessions

from myoloop import Decoder, Recording, make_decoder
from myoloop.envs.arm import TOP_SPEED_DEG_S
from myoloop.runtime.live import LASTING_ARTEFACT_S

STEP_S = 0.02
FASTEST_DEG_S = max(TOP_SPEED_DEG_S.values())
DISTURBED = ("ContractionIntensity", "ElectrodeShift, after the shift")  # at 1000 and 200 Hz


def chunks_of(emg: np.ndarray, rate: float) -> list[np.ndarray]:
    size = round(STEP_S * rate)
    return np.split(emg, range(size, len(emg), size))


def false_holds(session: Session) -> dict[str, float]:
    """Counts of decisions. A hold lasts until the decoder has a whole new window."""
    # Holds do not depend on the features, and the default ones for envelopes take far longer.
    decoder = make_decoder("lda", features=["MAV"]).fit(session.train)
    counts = {"decisions": 0.0, "artefact": 0.0, "no signal": 0.0, "stops": 0.0, "hours": 0.0}
    for take in session.test:
        decoder.reset()
        chunks, cause, was_lasting = chunks_of(take.emg, take.rate), None, False
        ends = np.cumsum([len(chunk) for chunk in chunks]) - 1
        contracting = (take.labels_at(ends) != "rest") & take.settled_at(ends)
        has_window = ends >= decoder.settings.window_ms * take.rate / 1000
        for chunk, is_contracting, could_decide in zip(
            chunks, contracting, has_window, strict=True
        ):
            if decoder.step(chunk).label is not None:
                cause = None
            elif decoder.artefact or could_decide:
                cause = cause or ("artefact" if decoder.artefact else "no signal")
            if is_contracting and could_decide:
                counts["decisions"] += 1
                if cause:
                    counts[cause] += 1
            is_lasting = bool(decoder.artefact and decoder.artefact[1] >= LASTING_ARTEFACT_S)
            counts["stops"] += is_lasting and not was_lasting
            was_lasting = is_lasting
        counts["hours"] += take.duration_s / 3600
    return counts


def artefacts(decoder: Decoder, samples: int) -> Iterator[tuple[str, np.ndarray]]:
    """Each at 1, 2 and 3 times a channel's loudest SD in calibration. Weak noise is a sixth of that."""
    time, rng = np.arange(samples)[:, None] / decoder.rate, np.random.default_rng(0)
    for size in (1, 2, 3):
        for channels in [*np.diag(size * decoder.loudest), size * decoder.loudest]:
            where = "one channel" if np.count_nonzero(channels) == 1 else "every channel"
            for hertz in (50, 60):
                waves = np.sin(2 * np.pi * hertz * time * [1, 3, 5])
                yield f"hum on {where}", channels * waves[:, :1]
                yield f"hum with harmonics on {where}", channels * (waves @ [[1], [0.5], [0.3]])
            yield f"knock on {where}", 3 * channels * np.exp(-time / 0.15) * np.sin(50 * time)
            noise = channels * rng.normal(size=(samples, decoder.channels))
            yield f"noise on {where}", noise
            yield f"weak noise on {where}", noise / 6
            if where == "every channel":
                yield f"the same noise on {where}", channels * rng.normal(size=time.shape)


def degrees_moved(decoder: Decoder, emg: np.ndarray) -> float:
    """If every command drove the arm's fastest joint."""
    decoder.reset()
    speeds = [np.abs(decoder.step(chunk).velocity).max() for chunk in chunks_of(emg, decoder.rate)]
    return float(FASTEST_DEG_S * STEP_S * np.sum(speeds))


def movement_by_artefacts(session: Session, name: str) -> Iterator[tuple[str, float]]:
    """One second of each, after half a second of real rest, in takes that are still without it."""
    decoder, half = make_decoder(name).fit(session.train), round(session.train[0].rate / 2)
    rests: list[Recording] = [take for take in session.test if take.labels == "rest"]
    still = [t.emg[: 3 * half] for t in rests if not degrees_moved(decoder, t.emg[: 3 * half])]
    for number, (kind, artefact) in enumerate(artefacts(decoder, 2 * half) if still else ()):
        emg = still[number % len(still)].copy()
        emg[half:] += artefact
        yield kind, degrees_moved(decoder, emg)


def main(data: Path) -> None:
    holds, moved = [], []
    for session in sessions(data):
        holds.append({"data set": session.data_set} | false_holds(session))
        for name in ("lda", "riemann") if session.data_set in DISTURBED else ():
            cases = movement_by_artefacts(session, name)
            moved += [(session.data_set, name, *case) for case in cases]
    totals = pd.DataFrame(holds).groupby("data set", sort=False).sum()
    totals.loc["All"] = totals.sum()
    for cause in ("artefact", "no signal"):
        totals[cause] *= 100 / totals["decisions"]
    print("Per cent of decisions held still during contractions, and stops of a live loop:")
    print(totals.round(2).to_string(), "\n\nDegrees moved:")
    keys = ["data set", "decoder", "artefact"]
    degrees = pd.DataFrame(moved, columns=[*keys, "degrees"]).groupby(keys)["degrees"]
    print(degrees.agg(["size", "median", "max"]).round(1).to_string())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
