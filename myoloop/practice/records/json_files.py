"""The small JSON files in a profile's folder. Each is checked as it is read, as it may be imported."""

import time
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, ValidationError

from myoloop.errors import MyoloopError
from myoloop.storage import replacing

_TIME_FORMAT = "%Y-%m-%d %H:%M:%S"
_Model = TypeVar("_Model", bound=BaseModel)


def now() -> str:
    return time.strftime(_TIME_FORMAT)


def _checked_time(text: str) -> str:
    return time.strftime(_TIME_FORMAT, time.strptime(text, _TIME_FORMAT))


Time = Annotated[str, AfterValidator(_checked_time)]


def read_json(path: Path, model: type[_Model]) -> _Model | None:
    """None if there is no such file."""
    try:
        return model.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValidationError as error:
        raise MyoloopError(f"The file '{path}' is damaged.") from error


def write_json(path: Path, content: BaseModel) -> None:
    with replacing(path) as scratch:
        scratch.write_text(content.model_dump_json(), "utf-8")
