"""The scores in one response of a moderation service, by the rules that find them in a table of responses."""

from typing import Any

from moderation.reading.files.nested import flatten
from moderation.reading.names import normal_name
from moderation.reading.roles.guessing import head_in_response, of_one_service

_MOST_VALUES = 10_000


def scores_in_response(response: dict[str, Any]) -> dict[str, Any]:
    """Return the scores by head, or none if this is no response. One that holds several raises a ValueError.

    >>> scores_in_response({"attributeScores": {"TOXICITY": {"summaryScore": {"value": 0.3}}}})
    {'toxicity': 0.3}
    """
    flat = flatten(response, "by name", "", {})
    if len(flat) > _MOST_VALUES:
        raise ValueError(f"it has over {_MOST_VALUES:,} values. Leave out all but the response's scores")
    cells = {normal_name(name): cell for name, cell in flat.items()}
    scores = dict[str, Any]()
    for name in of_one_service([name for name, cell in cells.items() if cell])[1]:
        if (head := head_in_response(name) or "") in scores:
            raise ValueError(f"it has several scores for {head:.60}. Give each comment only its own result")
        try:
            scores[head] = float(cells[name])
        except ValueError:
            raise ValueError(f"its score for {head:.60} is no number") from None
    return scores
