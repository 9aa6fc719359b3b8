"""What the trials of one plugin have exercised so far."""

#: The kind of the `Violation` by which a kind's `own_trial` says what it could not exercise.
UNTRIED = "untried"


class Evidence:
    """Each entry is the sentence to report if no trial ever does what it is about."""

    def __init__(self) -> None:
        self._done: dict[str, bool] = {}
        self._always_lacked: set[str] | None = None
        #: Whether the plugin uses a part of the API that came with format 2.
        self.knows_format_2 = False

    def note(self, otherwise: str, done: object) -> None:
        self._done[otherwise] = self._done.get(otherwise, False) or bool(done)

    def lacked(self, sentences: set[str]) -> None:
        """All that one trial could not do, of a list that is the same for each trial."""
        before = self._always_lacked
        self._always_lacked = sentences if before is None else before & sentences

    def untried(self) -> list[str]:
        undone = [sentence for sentence, done in self._done.items() if not done]
        return undone + sorted(self._always_lacked or ())
