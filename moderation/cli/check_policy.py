"""`moderation check-policy`."""

from typing import Annotated

from typer import Argument

from moderation.runtime.errors import ModerationError


def check_policy(policy: Annotated[str, Argument(metavar="MODULE:CLASS", help="The class of your policy.")]) -> None:
    """Check that a policy of your own keeps the rules, on made-up comments.

    Example:
        moderation check-policy above_half:AboveHalf
    """
    from moderation.advice.check_policy import broken_rules

    faults = broken_rules(policy)
    for rule, case in faults.items():
        print(f"FAILS  {rule}, with {case}." if case else f"holds  {rule}.")
    if any(faults.values()):
        raise ModerationError(f"{policy} breaks the contract. docs/reference/policies.md has the rules.")
