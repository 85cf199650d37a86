"""BERT, RoBERTa and ALBERT without wasted work: the families of all Detoxify's models.

A batch is one matrix with a row per token, so nothing is padded. The classifier reads only each text's first token,
so the last layer computes no other. Reduced precision applies to the layers' products and attention; embeddings,
residual sums, normalisation and the head stay in float32.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import Any

import torch
from torch.nn.functional import scaled_dot_product_attention

from moderation.scoring.transformer.products import Product, product
from moderation.scoring.transformer.tokenizing import Tokens

_FAMILIES = {"bert", "roberta", "xlm-roberta", "camembert", "albert"}
_Shapes = list[tuple[int, int]]


@dataclass(frozen=True)
class _Layer:
    query: Product
    key_value: Product
    merge: Product
    first_norm: torch.nn.Module
    widen: Product
    narrow: Product
    second_norm: torch.nn.Module


def can_pack(model: Any) -> bool:
    return model.config.model_type in _FAMILIES and not getattr(model.config, "is_decoder", False)


class PackedNetwork:
    same_length = False
    single_texts = False
    reentrant = True

    def __init__(self, model: Any, dtype: torch.dtype) -> None:
        self._model, self._attention_heads = model, model.config.num_attention_heads
        self._layers = (_albert_layers if model.config.model_type == "albert" else _bert_layers)(model, dtype)

    @torch.inference_mode()
    def __call__(self, batch: list[Tokens]) -> torch.Tensor:
        """Return the logits. Neighbours of one length share a call of attention."""
        base, device = self._model.base_model, self._model.device
        texts = (tokens["input_ids"] for tokens in batch)
        groups = [torch.tensor(list(group), device=device) for _, group in groupby(texts, len)]
        hidden = torch.cat([base.embeddings(input_ids=group).flatten(0, 1) for group in groups])
        if hasattr(base.encoder, "embedding_hidden_mapping_in"):
            hidden = base.encoder.embedding_hidden_mapping_in(hidden)

        shapes = [(len(group), group.shape[1]) for group in groups]
        for layer in self._layers[:-1]:
            hidden = self._advance(layer, hidden, shapes, hidden, shapes)
        first = torch.cat([part[:, 0] for part in _by_text(hidden, shapes)])
        first = self._advance(self._layers[-1], first, [(count, 1) for count, _ in shapes], hidden, shapes)
        if self._model.config.model_type == "albert":
            return self._model.classifier(base.pooler_activation(base.pooler(first)))
        return self._model.classifier(first[:, None] if base.pooler is None else base.pooler(first[:, None]))

    def _advance(
        self, layer: _Layer, rows: torch.Tensor, row_shapes: _Shapes, context: torch.Tensor, context_shapes: _Shapes
    ) -> torch.Tensor:
        """Take `rows` through one layer, each attending to its own text's tokens in `context`."""
        attended = []
        queries, others = _by_text(layer.query(rows), row_shapes), _by_text(layer.key_value(context), context_shapes)
        for query, key_value in zip(queries, others, strict=True):
            key, value = key_value.unflatten(2, (2, self._attention_heads, -1)).permute(2, 0, 3, 1, 4)
            by_head = query.unflatten(2, (self._attention_heads, -1)).transpose(1, 2)
            mixed = scaled_dot_product_attention(by_head, key, value)
            attended.append(mixed.transpose(1, 2).reshape(-1, rows.shape[1]))
        rows = layer.first_norm(rows + layer.merge(torch.cat(attended)))
        return layer.second_norm(rows.add_(layer.narrow(layer.widen(rows))))


def _by_text(rows: torch.Tensor, shapes: _Shapes) -> list[torch.Tensor]:
    """Return for each group a view of texts × tokens × width."""
    parts = rows.split([count * length for count, length in shapes])
    return [part.unflatten(0, shape) for part, shape in zip(parts, shapes, strict=True)]


def _layer_maker(model: Any, dtype: torch.dtype) -> Callable[..., _Layer]:
    def make(attention: Any, merge: Any, first_norm: Any, widen: Any, narrow: Any, second_norm: Any) -> _Layer:
        return _Layer(
            product([attention.query], dtype),
            product([attention.key, attention.value], dtype),
            product([merge], dtype),
            first_norm,
            product([widen], dtype, model.config.hidden_act),
            product([narrow], dtype),
            second_norm,
        )

    return cache(make)  # ALBERT's layers share their weights.


def _bert_layers(model: Any, dtype: torch.dtype) -> list[_Layer]:
    make, layers = _layer_maker(model, dtype), []
    for layer in model.base_model.encoder.layer:
        attention, merged, output = layer.attention.self, layer.attention.output, layer.output
        widen = layer.intermediate.dense
        layers.append(make(attention, merged.dense, merged.LayerNorm, widen, output.dense, output.LayerNorm))
    return layers


def _albert_layers(model: Any, dtype: torch.dtype) -> list[_Layer]:
    make, layers = _layer_maker(model, dtype), []
    groups, depth = model.base_model.encoder.albert_layer_groups, model.config.num_hidden_layers
    for index in range(depth):
        for layer in groups[index * len(groups) // depth].albert_layers:
            attention, norm = layer.attention, layer.full_layer_layer_norm
            layers.append(make(attention, attention.dense, attention.LayerNorm, layer.ffn, layer.ffn_output, norm))
    return layers
