"""Fitted scikit-learn and torch models as bytes that hold no code."""

import io
import re
import warnings
from typing import Any

import numpy as np

from myoloop.errors import MyoloopError, few, optional_module

_TRUSTED = re.compile(r"sklearn\.[\w.]+\._?[A-Z]\w*|numpy\.dtype")  # classes, and no functions


def estimator_as_bytes(model: Any) -> bytes:
    """In the format of skops."""
    content = optional_module("skops.io", "plugins").dumps(model)
    if foreign := _split_types(content)[1]:
        raise MyoloopError(
            f"This model cannot be saved, as it holds code from outside scikit-learn: {few(foreign)}. "
            "Subclass myoloop.Classifier with saved_state and restore_state, and give it an entry point."
        )
    return content


def estimator_from(content: bytes) -> Any:
    trusted, foreign = _split_types(content)
    if foreign:
        raise ValueError(f"it names code from outside scikit-learn: {few(foreign)}")
    return optional_module("skops.io", "plugins").loads(content, trusted=trusted)


def _split_types(content: bytes) -> tuple[list[str], list[str]]:
    """Of the types that skops does not know: those of scikit-learn, and the others."""
    names = optional_module("skops.io", "plugins").get_untrusted_types(data=content)
    trusted = [name for name in names if _TRUSTED.fullmatch(name)]
    return trusted, [name for name in names if name not in trusted]


class Graph:
    """A torch module's computation, in ONNX. It maps a batch of inputs to their scores."""

    def __init__(self, content: bytes) -> None:
        runtime = optional_module("onnxruntime", "plugins")
        options = runtime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 4
        try:
            self._session = runtime.InferenceSession(content, options, ["CPUExecutionProvider"])
        except Exception as error:  # its errors share no other parent
            raise ValueError(str(error)[:200]) from error
        self.content = content

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        return Graph, (self.content,)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        return self._session.run(None, {"inputs": inputs})[0]

    @classmethod
    def of(cls, module: Any, examples: np.ndarray) -> "Graph":
        """It is traced on the first example, and must agree with the module on all."""
        import torch  # slow to import

        optional_module("onnx", "plugins")
        file, inputs = io.BytesIO(), torch.from_numpy(examples)
        batches = {"input_names": ["inputs"], "dynamic_axes": {"inputs": {0: "batch"}}}
        try:
            with warnings.catch_warnings(action="ignore"), torch.no_grad():
                torch.onnx.export(module, (inputs[:1],), file, dynamo=False, **batches)  # type: ignore[arg-type]
                graph, wanted = cls(file.getvalue()), module(inputs).numpy()
            if not np.allclose(graph(examples), wanted, atol=1e-3 * np.abs(wanted).max()):
                raise ValueError("its steps depend on its input")
        except MyoloopError:
            raise
        except Exception as error:  # the module's own code runs
            raise MyoloopError(
                f"This module cannot be saved as ONNX ({str(error).strip().splitlines()[0][:200]})."
            ) from error
        return graph
