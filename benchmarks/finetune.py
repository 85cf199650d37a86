"""Fine-tune a small encoder on Jigsaw's six labels, so that precision can be measured on trained weights.

python -m benchmarks.finetune ENCODER TRAINING_CSV OUT_FOLDER

The encoder is a folder, or a name on the Hugging Face Hub such as sentence-transformers/all-MiniLM-L6-v2.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import torch
import typer
from transformers import AutoModelForSequenceClassification, AutoTokenizer, get_linear_schedule_with_warmup

from moderation.reading.jigsaw import WIKIPEDIA_LABELS

BATCH_TEXTS, LONGEST_TOKENS, LEARNING_RATE = 16, 128, 1e-4


def main(encoder: str, training: Path, out: Path, epochs: int = 3, seed: int = 0) -> None:
    torch.manual_seed(seed)
    random = np.random.default_rng(seed)
    labels, table = list(WIKIPEDIA_LABELS), pd.read_csv(training, keep_default_na=False)
    tokenizer = AutoTokenizer.from_pretrained(encoder)
    model = AutoModelForSequenceClassification.from_pretrained(
        encoder, id2label=dict(enumerate(labels)), problem_type="multi_label_classification"
    ).train()

    steps = epochs * -(-len(table) // BATCH_TEXTS)
    optimizer = torch.optim.AdamW(model.parameters(), lr=LEARNING_RATE, fused=True)
    schedule = get_linear_schedule_with_warmup(optimizer, steps // 10, steps)
    for epoch in range(epochs):
        # Texts of roughly one length share a batch, which spares most of the padding.
        order = np.argsort(table["comment_text"].str.len().to_numpy() * random.uniform(0.7, 1.3, len(table)))
        losses = []
        for start in random.permutation(range(0, len(table), BATCH_TEXTS)):
            rows = table.iloc[order[start : start + BATCH_TEXTS]]
            texts = rows["comment_text"].tolist()
            inputs = tokenizer(texts, truncation=True, max_length=LONGEST_TOKENS, padding=True, return_tensors="pt")
            loss = model(**inputs, labels=torch.tensor(rows[labels].to_numpy(np.float32))).loss
            loss.backward()
            torch.nn.utils.clip_grad_norm_(model.parameters(), 1)
            optimizer.step()
            schedule.step()
            optimizer.zero_grad()
            losses.append(loss.item())
        print(f"Epoch {epoch + 1}: mean loss {np.mean(losses):.4f}", flush=True)
    model.save_pretrained(out)
    AutoTokenizer.from_pretrained(encoder).save_pretrained(out)  # Afresh, without the training's length limit.


if __name__ == "__main__":
    typer.run(main)
