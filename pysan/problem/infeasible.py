"""A method's word that it found no release, and when that may be called proven."""

from collections.abc import Iterator
from contextlib import contextmanager

from pysan.errors import PolicyNotMetError


class InfeasibleError(PolicyNotMetError):
    """`failure` is a clause such as "inline cannot hide every pattern", and `remedy` a sentence."""

    def __init__(self, failure: str, remedy: str, doubt: str | None = None) -> None:
        certainty = "That is proven" if doubt is None else f"That is not proven: {doubt}"
        super().__init__(f"{failure}. {certainty}. Nothing was published. {remedy}")
        self.failure, self.remedy, self.doubt = failure, remedy, doubt

    def __reduce__(self) -> tuple[object, ...]:
        # `compare` runs methods in another process.
        return InfeasibleError, (self.failure, self.remedy, self.doubt)


@contextmanager
def stricter_than_policy(how: str) -> Iterator[None]:
    """Around a Problem that asks more than the user does. That it has no answer proves nothing of the policy."""
    try:
        yield
    except InfeasibleError as error:
        raise InfeasibleError(error.failure, error.remedy, error.doubt or f"the search {how}") from None
