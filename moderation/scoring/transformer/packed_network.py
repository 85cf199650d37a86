"""BERT, RoBERTa and ALBERT without wasted work: the families of all Detoxify's models.

A batch is one matrix with a row per token, so nothing is padded. The classifier reads only each text's first token,
so the last layer computes no other. Reduced precision applies to the products of the layers before it, and on a GPU to
their attention. Everything else stays in float32.
"""

from collections.abc import Iterator
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import torch
from torch.nn import functional

from moderation.scoring.transformer.engine import Outputs
from moderation.scoring.transformer.kernels.attention import attend
from moderation.scoring.transformer.processor import is_x86
from moderation.scoring.transformer.products import Product, Products
from moderation.scoring.transformer.tokenizing import Tokens

_FAMILIES = {"bert", "roberta", "xlm-roberta", "camembert", "albert"}
_Shapes = list[tuple[int, int]]


class _Modules(NamedTuple):
    """One layer of the model, whatever its family calls the parts."""

    attention: Any
    merge: Any
    first_norm: Any
    widen: Any
    narrow: Any
    second_norm: Any


class _Rest:
    """What a layer does to each token after its attention."""

    def __init__(self, layer: _Modules, products: Products, activation: str) -> None:
        self._layer, self._merge = layer, products([layer.merge])
        self._widen, self._narrow = products([layer.widen], activation), products([layer.narrow])

    def __call__(self, rows: torch.Tensor, attended: torch.Tensor) -> torch.Tensor:
        rows = self._layer.first_norm(rows.add_(self._merge(attended)))
        return self._layer.second_norm(rows.add_(self._narrow(self._widen(rows))))


def can_pack(model: Any) -> bool:
    return model.config.model_type in _FAMILIES and not getattr(model.config, "is_decoder", False)


class PackedNetwork:
    same_length = False
    single_texts = False
    reentrant = True

    def __init__(self, model: Any, products: Products) -> None:
        @cache  # ALBERT's layers share their weights.
        def prepared(layer: _Modules) -> tuple[Product, _Rest]:
            attention = layer.attention
            return products([attention.query, attention.key, attention.value]), _Rest(layer, products, activation)

        self._model, self._heads, activation = model, model.config.num_attention_heads, model.config.hidden_act
        *layers, last = (_albert_layers if model.config.model_type == "albert" else _bert_layers)(model)
        self._layers = list(map(prepared, layers))
        self._last_attention, self._last_rest = last.attention, _Rest(last, Products("float32"), activation)

    @torch.inference_mode()
    def __call__(self, batch: list[Tokens]) -> Outputs:
        """Neighbours of one length form a group, which shares its calls."""
        base, device = self._model.base_model, self._model.device
        texts = (tokens["input_ids"] for tokens in batch)
        groups = [torch.tensor(list(group), device=device) for _, group in groupby(texts, len)]
        hidden = torch.cat([base.embeddings(input_ids=group).flatten(0, 1) for group in groups])
        if hasattr(base.encoder, "embedding_hidden_mapping_in"):
            hidden = base.encoder.embedding_hidden_mapping_in(hidden)

        shapes = [(len(group), group.shape[1]) for group in groups]
        for project, rest in self._layers:
            hidden = rest(hidden, self._attend(project(hidden).unflatten(1, (3, self._heads, -1)), shapes))
        texts_by_length = _by_text(hidden, shapes)
        first = torch.cat([part[:, 0] for part in texts_by_length])
        first = self._last_rest(first, self._attend_from_first(first, texts_by_length))
        if self._model.config.model_type == "albert":
            pooled = base.pooler_activation(base.pooler(first))
        else:
            pooled = first[:, None] if base.pooler is None else base.pooler(first[:, None])
        return Outputs(self._model.classifier(pooled), first)

    def _attend(self, tokens: torch.Tensor, shapes: _Shapes) -> torch.Tensor:
        """Let each token attend to those of its own text. `tokens` is tokens × (query, key, value) × heads × width."""
        if tokens.is_cpu and is_x86():
            counts, lengths = zip(*shapes, strict=True)
            return torch.from_numpy(attend(tokens.float().numpy(), np.repeat(lengths, counts))).flatten(1)
        groups = (group.permute(2, 0, 3, 1, 4) for group in _by_text(tokens, shapes))
        mixed = (functional.scaled_dot_product_attention(*group).transpose(1, 2) for group in groups)
        return torch.cat([group.flatten(2).flatten(0, 1) for group in mixed])

    def _attend_from_first(self, first: torch.Tensor, groups: list[torch.Tensor]) -> torch.Tensor:
        """No token needs a key or a value here: their weights can be applied to the one query, and to its result.

        The keys' bias adds the same to each token's logit, which the softmax removes.
        """
        attention, by_head = self._last_attention, (self._heads, -1)
        queries = attention.query(first).unflatten(1, by_head)
        key_weights, value_weights = (part.weight.unflatten(0, by_head) for part in (attention.key, attention.value))
        seeking = torch.einsum("thw,hwc->thc", queries / queries.shape[2] ** 0.5, key_weights)
        parts = zip(seeking.split([len(group) for group in groups]), groups, strict=True)
        mixed = torch.cat([(part @ group.transpose(1, 2)).softmax(2) @ group for part, group in parts])
        return torch.einsum("thc,hwc->thw", mixed, value_weights).flatten(1) + attention.value.bias


def _by_text(rows: torch.Tensor, shapes: _Shapes) -> list[torch.Tensor]:
    """Return for each group a view of texts × tokens × width."""
    parts = rows.split([count * length for count, length in shapes])
    return [part.unflatten(0, shape) for part, shape in zip(parts, shapes, strict=True)]


def _bert_layers(model: Any) -> Iterator[_Modules]:
    for layer in model.base_model.encoder.layer:
        merged, widen, output = layer.attention.output, layer.intermediate.dense, layer.output
        yield _Modules(layer.attention.self, merged.dense, merged.LayerNorm, widen, output.dense, output.LayerNorm)


def _albert_layers(model: Any) -> Iterator[_Modules]:
    groups, depth = model.base_model.encoder.albert_layer_groups, model.config.num_hidden_layers
    for index in range(depth):
        for layer in groups[index * len(groups) // depth].albert_layers:
            attention, norm = layer.attention, layer.full_layer_layer_norm
            yield _Modules(attention, attention.dense, attention.LayerNorm, layer.ffn, layer.ffn_output, norm)
