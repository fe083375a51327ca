"""Film a trial. Needs a GL library."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

from myoloop.envs.base import ArmEnv
from myoloop.errors import MyoloopError
from myoloop.storage import replacing

_STEPS_PER_FRAME = {".mp4": 2, ".gif": 5}
_STILL_S = 1.0  # the last frame stays, to show how it ended


def check_format(path: Path) -> None:
    if path.suffix.lower() not in _STEPS_PER_FRAME:
        raise MyoloopError(f"'{path}' must end in {' or '.join(_STEPS_PER_FRAME)}.")
    if path.suffix.lower() == ".mp4":
        try:
            import imageio_ffmpeg  # noqa: F401
        except ImportError as error:
            raise MyoloopError(
                'An .mp4 needs the video extra: pip install -e ".[video]". Or give out=NAME.gif.'
            ) from error


def write_video(
    env: ArmEnv,
    seed: int,
    actions: np.ndarray,
    path: Path,
    captions: tuple[str, str],
    progress: Callable[[int, int], None],
) -> None:
    """`captions` are shown all through, and at the end."""
    every = _STEPS_PER_FRAME[path.suffix.lower()]
    frame_s = every * env.dt

    def captioned(ending: str = "") -> Image.Image:
        picture = Image.fromarray(env.render())
        text = f"{captions[0]}\n{env.data.time:.1f} s  {ending}"
        size = max(picture.height // 32, 10)
        ImageDraw.Draw(picture).text(
            (8, 6), text, "black", font_size=size, stroke_width=2, stroke_fill="white"
        )
        return picture

    def frames() -> Iterator[Image.Image]:
        env.reset(seed=seed)
        for step, action in enumerate(actions):
            if step % every == 0:
                progress(step, len(actions))
                yield captioned()
            env.step(action)
        progress(len(actions), len(actions))
        yield from [captioned(captions[1])] * round(_STILL_S / frame_s)

    with replacing(path) as scratch:
        (_write_gif if path.suffix.lower() == ".gif" else _write_mp4)(frames(), scratch, frame_s)


def _write_gif(frames: Iterator[Image.Image], path: Path, frame_s: float) -> None:
    first, *others = (
        frame.quantize(255, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE) for frame in frames
    )
    first.save(path, "GIF", save_all=True, append_images=others, duration=1000 * frame_s, loop=0)


def _write_mp4(frames: Iterator[Image.Image], path: Path, frame_s: float) -> None:
    import imageio_ffmpeg

    first = next(frames)
    writer = imageio_ffmpeg.write_frames(
        str(path.absolute()),
        first.size,
        fps=1 / frame_s,
        macro_block_size=2,
        quality=7,
        output_params=["-f", "mp4"],
    )
    writer.send(None)
    try:
        writer.send(first.tobytes())
        for frame in frames:
            writer.send(frame.tobytes())
    finally:
        writer.close()
