"""The error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names where it is, the cause and the remedy."""

    def __init__(self, where: object, cause: str, remedy: str) -> None:
        super().__init__(str(where), cause, remedy)
        self.where, self.cause, self.remedy = str(where), cause, remedy

    def __str__(self) -> str:
        return f"{self.where}: {self.cause.rstrip('.')}. {self.remedy}"
