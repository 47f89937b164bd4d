"""Running a model of transformers on proteins. This module, which imports torch, is loaded only then."""

from __future__ import annotations

import re
import string
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import torch
import transformers

from afpbench import InputError

from .esm2 import Esm2Layers, is_esm2

#: Tokens in a batch. A processor is quickest with one small batch on each core, as that fits its cache.
_BATCH_TOKENS = {"cpu": 512, "gpu": 8192}
_COMMON_RESIDUES = "ACDEFGHIKLMNPQRSTVWY"


class LoadedModel:
    """A network with its tokenizer, on the best device."""

    def __init__(self, source: str, revision: str):
        gpu = torch.accelerator.current_accelerator() if torch.accelerator.is_available() else None
        self._device = gpu or torch.device("cpu")
        options: dict[str, Any] = {"revision": revision, "trust_remote_code": False}
        with _quiet():
            config = transformers.AutoConfig.from_pretrained(source, **options)
            self._tokenizer = transformers.AutoTokenizer.from_pretrained(source, **options)
            # Of T5 and its like, only the encoder is wanted.
            is_listed = type(config) in transformers.MODEL_FOR_TEXT_ENCODING_MAPPING
            auto: Any = transformers.AutoModelForTextEncoding if is_listed else transformers.AutoModel
            dtype, has_own_layers = _quickest_type(self._device), self._device.type == "cpu" and is_esm2(config)
            options["dtype"] = torch.float32 if has_own_layers else dtype
            network, report = auto.from_pretrained(source, output_loading_info=True, **options)
        if random := sorted(name for name in report["missing_keys"] if not name.startswith("pooler.")):
            raise ValueError(f"it has no weights for {len(random)} parameters, such as {random[0]}")
        if self._tokenizer.pad_token is None:
            self._tokenizer.pad_token = self._tokenizer.eos_token
        self._network = network.to(self._device).eval()
        self._hidden = Esm2Layers(network, dtype) if has_own_layers else self._last_layer
        # ESM keeps two positions for padding, and two for the start and the end.
        self._longest = getattr(config, "max_position_embeddings", 10**9) - 4
        self._separator = "" if self._knows(_COMMON_RESIDUES) else " "
        if not self._knows(self._separator.join(_COMMON_RESIDUES)):
            raise ValueError("its tokenizer does not know the amino acids")
        # ProtT5 and ProtBert, which want spaces, were trained with X for the rare residues.
        letters = _COMMON_RESIDUES if self._separator else "".join(filter(self._knows, string.ascii_uppercase))
        self._unknown = re.compile(f"[^{letters}]")

    def _knows(self, text: str) -> bool:
        tokens = self._tokenizer(text, add_special_tokens=False)["input_ids"]
        return bool(tokens) and self._tokenizer.unk_token_id not in tokens

    def mean_vectors(self, sequences: Sequence[str], window: int) -> np.ndarray:
        """Each sequence's mean over all its residues, which the model sees in equal windows."""
        windows = [
            (row, self._unknown.sub("X", part))
            for row, sequence in enumerate(sequences)
            for part in _windows(sequence.upper(), min(window, self._longest))
        ]
        windows.sort(key=lambda each: len(each[1]), reverse=True)
        # A tokenizer must not be shared between threads.
        batches = list(map(self._tokens, self._batches([part for _, part in windows])))
        cores = torch.get_num_threads()
        workers = min(cores, len(batches)) if self._device.type == "cpu" else 1
        try:
            with ThreadPoolExecutor(workers, initializer=torch.set_num_threads, initargs=(cores // workers,)) as pool:
                means = np.concatenate(list(pool.map(self._means, batches)))
        finally:
            torch.set_num_threads(cores)
        vectors = np.zeros((len(sequences), means.shape[1]), np.float32)
        for (row, part), mean in zip(windows, means, strict=True):
            vectors[row] += mean * (len(part) / len(sequences[row]))
        return vectors

    def _batches(self, longest_first: list[str]) -> Iterator[list[str]]:
        tokens, start = _BATCH_TOKENS["cpu" if self._device.type == "cpu" else "gpu"], 0
        while start < len(longest_first):
            stop = start + max(1, tokens // (len(longest_first[start]) + 2))
            yield longest_first[start:stop]
            start = stop

    def _tokens(self, windows: list[str]) -> Any:
        texts = [self._separator.join(window) for window in windows]
        return self._tokenizer(
            texts, padding=True, padding_side="right", return_special_tokens_mask=True, return_tensors="pt"
        )

    def _last_layer(self, tokens: torch.Tensor, present: torch.Tensor) -> torch.Tensor:
        return self._network(input_ids=tokens, attention_mask=present.long()).last_hidden_state

    @torch.inference_mode()
    def _means(self, tokens: Any) -> np.ndarray:
        tokens = tokens.to(self._device)
        hidden = self._hidden(tokens["input_ids"], tokens["attention_mask"] > 0).float()
        residues = 1 - tokens["special_tokens_mask"]
        return ((hidden * residues[..., None]).sum(1) / residues.sum(1, keepdim=True)).cpu().numpy()


@lru_cache(1)
def load(source: str, revision: str) -> LoadedModel:
    try:
        return LoadedModel(source, revision)
    except Exception as error:
        # The hub, safetensors and torch each have errors of their own.
        cause = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        raise InputError(
            f"the model {source} cannot be loaded: {cause}. "
            "Check the connection, or give a protein model's folder with encoder=huggingface encoder.model=FOLDER. "
            "A model that brings code of its own needs an encoder plugin: `afpbench new-plugin NAME kind=encoder`."
        ) from error


def _windows(sequence: str, longest: int) -> list[str]:
    count = -(-len(sequence) // longest)
    return [sequence[start:stop] for start, stop in pairwise(len(sequence) * i // count for i in range(count + 1))]


def _quickest_type(device: torch.device) -> torch.dtype:
    """bfloat16 is about twice as quick where the hardware has it, and far slower where it is emulated."""
    if device.type == "cpu":
        # An older torch cannot tell.
        capabilities: Any = getattr(torch.cpu, "get_capabilities", dict)()
        is_native = any(map(capabilities.get, ("avx512_bf16", "amx_bf16")))
    else:
        is_native = device.type == "cuda" and torch.cuda.is_bf16_supported(including_emulation=False)
    return torch.bfloat16 if is_native else torch.float32


@contextmanager
def _quiet() -> Iterator[None]:
    """Without transformers' report on the heads that we leave out. Its bars stay on a terminal, for a long download."""
    logging = transformers.logging
    level, hides_bars = logging.get_verbosity(), logging.is_progress_bar_enabled() and not sys.stderr.isatty()
    logging.set_verbosity_error()
    if hides_bars:
        logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(level)
        if hides_bars:
            logging.enable_progress_bar()
