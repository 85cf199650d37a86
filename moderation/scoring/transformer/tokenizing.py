"""From texts to the tokens of one model."""

import hashlib
import json
from typing import Any

from moderation.runtime.errors import ModerationError

Tokens = dict[str, list[int]]
"""One text's input_ids, and whatever else its model takes."""
_USUAL_LIMIT = 512
_TELLING_TEXTS = ["You FOOL, don't!", " Naïve café ﬁ ½ ", "中文 да 🙂", "a\tb\n\nc  d\u200be", "[SEP] </s> <mask>", ""]


class Tokenizer:
    def __init__(self, tokenizer: Any, model: Any) -> None:
        words, expected = len(tokenizer), getattr(model.config, "vocab_size", None)
        only_special = words <= len(tokenizer.all_special_ids) + 1
        if only_special or (expected and not expected / 2 < words <= expected):
            raise ModerationError(
                f"{tokenizer.name_or_path}: the tokenizer has {words:,} tokens and the model {expected or 0:,}, so its "
                "vocabulary file is missing or another model's. Restore it."
            )
        self._tokenizer, self.limit = tokenizer, _limit(tokenizer, model)

    def __call__(self, texts: list[str], most: int | None = None) -> list[Tokens]:
        """Return the tokens, without padding. A text longer than the model takes is cut, as Detoxify cuts it."""
        columns = self._tokenizer(texts, truncation=True, max_length=min(self.limit, most or self.limit))
        encoded = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        if all(tokens["input_ids"] for tokens in encoded):
            return encoded
        # Tokenizers like GPT-2's give an empty text no token at all, and no model takes that.
        [nothing] = self([self._tokenizer.eos_token or self._tokenizer.unk_token or "."])
        return [tokens if tokens["input_ids"] else nothing for tokens in encoded]

    def fingerprint(self) -> str:
        """Return a hash of the tokens of a few awkward texts.

        The files do not settle them: transformers 5.3 began to lower the case for BERT where they are silent.
        """
        tokens = [one["input_ids"] for one in self(_TELLING_TEXTS)]
        return hashlib.sha256(json.dumps(tokens).encode()).hexdigest()[:8]

    def losses(self, texts: list[str]) -> tuple[list[bool], list[bool]]:
        """Return for each text whether it is cut off, and whether the part that is read has an unknown token."""
        tokens = self._tokenizer(texts, truncation=True, max_length=self.limit + 1)["input_ids"]
        unknown = self._tokenizer.unk_token_id
        return [len(ids) > self.limit for ids in tokens], [unknown in ids for ids in tokens]


def _limit(tokenizer: Any, model: Any) -> int:
    """Return the most tokens that the model takes. The tokenizer's files may not say, and more would crash it."""
    positions = getattr(model.config, "max_position_embeddings", None) or -1
    if positions < 0:
        return tokenizer.model_max_length if tokenizer.model_max_length < 1e9 else _USUAL_LIMIT
    table = getattr(getattr(model.base_model, "embeddings", None), "position_embeddings", None)
    last_reserved = getattr(table, "padding_idx", None)  # RoBERTa counts its positions from after this one.
    return min(tokenizer.model_max_length, positions - (0 if last_reserved is None else last_reserved + 1))
