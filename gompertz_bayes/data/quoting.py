"""Column names in a formula that its parsers would alter or trip on, hidden behind plain ones."""

import re

# Text in quotes is passed over. Python would turn the µ of a bare name into a Greek letter.
_AWKWARD = re.compile(r"""'[^'`]*'|"[^"`]*"|(`[^`]+`|\b\w*[^\W\x00-\x7f]\w*)""")


class Quoting:
    """A formula's `hidden` text, and the way back from any part of it."""

    def __init__(self, text: str) -> None:
        self._stem = "_q"
        while self._stem in text:
            self._stem += "q"
        self._written: dict[str, str] = {}
        self.hidden = _AWKWARD.sub(lambda m: self._stand_in(m[1]) if m[1] else m[0], text)
        if not self._written:
            return
        from formulaic.parser.algos.tokenize import tokenize

        # As a term of its own, `x` is the same as x.
        for token in reversed(list(tokenize(self.hidden))):
            name = self.column(token.token)
            if name != token.token and name.isidentifier() and token.source_start is not None:
                plain = name if name.isascii() and name != "Intercept" else self._stand_in(name)
                before, after = self.hidden[: token.source_start], self.hidden[token.source_start :]
                self.hidden = before + after.replace(token.token, plain, 1)

    def _stand_in(self, written: str) -> str:
        known = {each: name for name, each in self._written.items()}
        name = known.get(written, f"{self._stem}{len(known)}_")
        self._written[name] = written
        return name

    def column(self, name: str) -> str:
        """The column that a name in the hidden text stands for."""
        return self._written.get(name, name).strip("`")

    def written(self, part: str) -> str:
        """A part of the hidden text, as the user wrote it."""
        return re.sub(rf"{self._stem}\d+_", lambda m: self._written.get(m[0], m[0]), part)
