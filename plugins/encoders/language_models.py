"""Protein language models, and finding out which weights a name stands for. Nothing here imports torch."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from afpbench import AfpbenchError, Encoder, InputError

#: The most residues that ESM-2 was trained on.
_WINDOW = 1022


class LanguageModel(Encoder):
    """The last hidden layer, averaged over the residues. A long protein is cut into equal windows."""

    model: str
    commit: str
    window: int = _WINDOW

    def revision(self) -> str:
        return self.commit

    def missing(self) -> str:
        if find_spec("torch") and find_spec("transformers"):
            return ""
        return "torch and transformers. Install them with `pip install 'afpbench[embeddings]'`"

    def encode(self, sequences: Sequence[str]) -> np.ndarray:
        if missing := self.missing():
            raise AfpbenchError(f"{self.name} needs {missing}.")
        from .inference import load

        return load(self.source(), self.revision()).mean_vectors(sequences, self.window)

    def source(self) -> str:
        return self.model


class Esm2Small(LanguageModel):
    """ESM-2 with 8 million parameters and 320 dimensions. Its vectors of the bundled proteins come with afpbench."""

    name = "esm2_8m"
    citation = "Lin et al. 2023"
    model = "facebook/esm2_t6_8M_UR50D"
    commit = "c731040fcd8d73dceaa04b0a8e6329b345b0f5df"


class Esm2Medium(LanguageModel):
    """ESM-2 with 35 million parameters and 480 dimensions."""

    name = "esm2_35m"
    citation = "Lin et al. 2023"
    model = "facebook/esm2_t12_35M_UR50D"
    commit = "6fbf070e65b0b7291e7bbcd451118c216cff79d8"


@dataclass(frozen=True, kw_only=True)
class HuggingFace(LanguageModel):
    """Any protein model that transformers loads without remote code, such as a larger ESM-2 or ProtT5."""

    name = "huggingface"

    #: A name on the Hugging Face hub, or a folder that `save_pretrained` wrote.
    model: str = Esm2Small.model
    #: A branch, tag or commit on the hub. The run records the commit that it stands for.
    commit: str = "main"
    #: The most residues that the model sees at once, unless it has fewer positions.
    window: int = _WINDOW

    def __post_init__(self) -> None:
        if self.window < 1:
            raise InputError(f"window must be at least 1, not {self.window}.")

    def source(self) -> str:
        folder = Path(self.model).expanduser()
        return str(folder.resolve()) if self.model and folder.is_dir() else self.model

    def revision(self) -> str:
        folder = Path(self.source())
        if (folder / "config.json").is_file():
            files = sorted(file for file in folder.iterdir() if file.is_file())
            return _digest(tuple((file, file.stat().st_ctime_ns, file.stat().st_size) for file in files))
        if folder.exists() or not re.fullmatch(r"\w[\w.-]*(/[\w.-]+)?", self.model):
            raise InputError(
                "is no folder with a config.json. Set encoder.model to one, or to a name on the hub.", self.model
            )
        if re.fullmatch("[0-9a-f]{40}", self.commit):
            return self.commit
        if missing := self.missing():
            raise AfpbenchError(f"{self.name} needs {missing}.")
        return _commit_on_hub(self.model, self.commit)


@cache
def _digest(files: tuple[tuple[Path, int, int], ...]) -> str:
    """The times and sizes are there so that gigabytes are read only once, unless they change."""
    digest = hashlib.sha256()
    for file, _, _ in files:
        with file.open("rb") as stream:
            digest.update(hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()[:40]


@cache
def _commit_on_hub(model: str, revision: str) -> str:
    from huggingface_hub import hf_hub_download

    try:
        # Offline, this answers from the hub's cache, where a file lies in a folder named after its commit.
        return Path(hf_hub_download(model, "config.json", revision=revision)).parent.name
    except (OSError, ValueError) as error:
        raise InputError(
            f"'{model}' is no folder, and the hub does not give it at '{revision}': {str(error).splitlines()[0]} "
            "Check encoder.model and encoder.commit, and the connection."
        ) from error
