"""The settings of the audit and of strong protection."""

from dataclasses import dataclass

from pysan.policy.fields import choice, setting, whole

_LEAST_GUESSES = 20


@dataclass(frozen=True)
class Protection:
    """What the recipient must not find"""

    protect: str = setting(
        choice("threshold", "strong"),
        "threshold|strong",
        "No secret can be mined (default), or none can be found by `pysan audit` either.",
        default="threshold",
    )
    guesses: int | None = setting(
        whole(1, 100_000), "N", "Guesses for each analysis of the audit. Default: twice the secrets, at least 20."
    )

    @property
    def is_strong(self) -> bool:
        return self.protect == "strong"

    def guesses_for(self, secret_count: int) -> int:
        return self.guesses or max(_LEAST_GUESSES, 2 * secret_count)
