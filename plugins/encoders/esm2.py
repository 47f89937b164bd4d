"""ESM-2's layers for a processor, on the weights that transformers loaded.

    x += attention(norm(x)), with queries and keys turned by their positions;  x += dense(gelu(dense(norm(x))))

A small model spends much of its time between the matrix products. This is about a sixth quicker than transformers'
own layers, as it computes nothing for padding, and needs one pass each for the turn and for GELU.
"""

from __future__ import annotations

from typing import Any

import torch
from torch.nn import functional


def is_esm2(config: Any) -> bool:
    return config.model_type == "esm" and config.position_embedding_type == "rotary"


class Esm2Layers:
    @torch.no_grad()
    def __init__(self, network: Any, dtype: torch.dtype):
        """`network` is in single precision. Only its matrix products get `dtype`, so that errors do not add up."""
        for module in network.modules():
            if isinstance(module, torch.nn.Linear):
                module.to(dtype)
        self._network, self._dtype, self._heads = network, dtype, network.config.num_attention_heads
        width = network.config.hidden_size
        half = width // self._heads // 2
        self._frequencies = getattr(network.config, "rope_theta", 10_000) ** -(torch.arange(half) / half)
        # A head's dimensions i and i + half turn together. Side by side, they are one complex number.
        paired = torch.arange(width).view(self._heads, 2, half).mT.flatten()
        self._projections = []
        for own in (layer.attention.self for layer in network.encoder.layer):
            weight = torch.cat([own.query.weight[paired], own.key.weight[paired], own.value.weight])
            self._projections.append(
                (weight, torch.cat([own.query.bias[paired], own.key.bias[paired], own.value.bias]))
            )

    def __call__(self, tokens: torch.Tensor, present: torch.Tensor) -> torch.Tensor:
        """The last hidden layer of proteins x tokens. `present` is false for the padding at the end of each row."""
        lengths, angles = present.sum(1).tolist(), torch.outer(present.nonzero()[:, 1], self._frequencies)
        turns = torch.polar(torch.ones_like(angles), angles)[:, None, None]
        x = self._network.embeddings(tokens[present][None])[0]
        for layer, projection in zip(self._network.encoder.layer, self._projections, strict=True):
            projected = functional.linear(layer.attention.LayerNorm(x).to(self._dtype), *projection)
            # Tokens x (query, key, value) x heads x dimensions.
            parts = projected.float().view(len(x), 3, self._heads, -1)
            torch.view_as_complex(parts[:, :2].unflatten(-1, (-1, 2))).mul_(turns)
            proteins = (each.permute(1, 2, 0, 3).contiguous()[:, None] for each in parts.split(lengths))
            attended = torch.cat([functional.scaled_dot_product_attention(*each)[0] for each in proteins], dim=1)
            x += layer.attention.output.dense(attended.to(self._dtype).transpose(0, 1).flatten(1))
            x += layer.output.dense(functional.gelu(layer.intermediate.dense(layer.LayerNorm(x).to(self._dtype))))
        hidden = x.new_zeros(*tokens.shape, x.shape[1])
        hidden[present] = self._network.encoder.emb_layer_norm_after(x)
        return hidden
