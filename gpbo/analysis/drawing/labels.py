"""Text as a plot's labels."""

import textwrap

LONGEST_NAME = 36
# At 10 points.
LETTERS_AN_INCH = 11


def literal(text: object, longest: int = LONGEST_NAME) -> str:
    """A user's text as a label. Between two dollar signs, Matplotlib would read a formula."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(shown) > longest:
        shown = shown[: longest // 2] + "…" + shown[-(longest // 2 - 1) :]
    return shown.replace("$", r"\$")


def wrapped(label: str, inches: float, points: float = 10, shortest: int = 16) -> str:
    """A label in lines that fit this width at this size of font, or else have the `shortest` number of letters."""
    # The backslash that shields a dollar sign must stay beside it.
    text, width = label.replace(r"\$", "$"), max(shortest, int(LETTERS_AN_INCH * inches * 10 / points))
    # A name that must be broken is broken after an underscore. textwrap only breaks at white space, hence the tabs.
    text = " ".join(word.replace("_", "_\t") if len(word) > width else word for word in text.split(" "))
    options = {"break_on_hyphens": False, "expand_tabs": False, "replace_whitespace": False}
    lines = [line for part in text.split("\n") for line in textwrap.wrap(part, width, **options)]  # type: ignore[arg-type]
    return "\n".join(lines).replace("\t", "").replace("$", r"\$")
