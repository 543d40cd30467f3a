"""A problem that a user wrote, as the commands see it."""

from distsolve.kinds.kind import Files, Kind, Text


class CustomKind(Kind):
    """It has no figures, so a report never runs the user's code."""

    name = "custom"

    @property
    def files(self) -> Files:
        from distsolve.kinds.custom import files

        return files

    @property
    def text(self) -> Text:
        from distsolve.kinds.custom import text

        return text
