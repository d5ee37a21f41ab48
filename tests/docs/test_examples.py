"""The manual's examples run, and print what their pages show.

Where an example made the same runs as when its page was written, only last digits may differ. With other linear
algebra kernels or library versions a seeded search takes another path. Figures then move, and cautions come and go, so
an output is stale only if no other path could have printed it.
"""

import ast
import difflib
import functools
import re

import pytest

from docs.remake import PAGES, ROOT, name_of, read, remake, run

NUMBER = r"(?<![\w.])[-+]?\d+(?:,\d{3})*\.?\d*(?:e[-+]?\d+)?"
ESTIMATE = re.compile(rf"({NUMBER})[^\d(]*\(95% interval ({NUMBER}) to ({NUMBER})\)")


def wording(line):
    """Columns widen with their figures, so only the indentation's presence counts."""
    return re.sub(r"\s+", " ", re.sub(rf"{NUMBER}|True|False", "#", line))


def value(figure):
    return float(figure.replace(",", ""))


def differ_in_last_digits(old, new):
    digits, _, exponent = old.partition("e")
    unit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2])) if "." in digits else 0
    return value(old) == pytest.approx(value(new), rel=1e-4, abs=1.5 * unit)


def are_far_apart(old, new):
    return abs(old - new) > 0.8 * max(abs(old), abs(new))  # a factor of five


def estimates_clash(old, new):
    (old, old_low, old_high), (new, new_low, new_high) = map(value, old), map(value, new)
    return abs(old - new) > 3 * (old_high - old_low + new_high - new_low) + 0.3 * max(abs(old), abs(new))


def words_of(text):
    return tuple(word.removesuffix("s") for word in re.findall(r"[a-z]{2,}", text.lower()))


@functools.cache
def phrases_of_gpbo():
    paths = [path for package in ("gpbo", "simulators") for path in ROOT.glob(f"{package}/**/*.py")]
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))]
    texts = [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
    return {words_of(phrase) for text in texts for phrase in re.split(r"\{\}|%[sd]", text)}


def unprintable(shown, example):
    """The first words that come neither from a whole string of gpbo's source nor from the example, if there are any."""
    words, phrases = words_of(shown), phrases_of_gpbo() | {(word,) for word in words_of(example)}
    reached = {0}
    for end in range(1, len(words) + 1):
        if any(words[start:end] in phrases for start in reached):
            reached.add(end)
    return " ".join(words[max(reached) :][:6])


def why_stale(shown, printed, script=""):
    """None if `shown` is what another run of the example might print."""
    old, new = shown.splitlines(), printed.splitlines()
    blocks = difflib.SequenceMatcher(None, [*map(wording, old)], [*map(wording, new)], False).get_matching_blocks()
    pairs = {block.a + step: new[block.b + step] for block in blocks for step in range(block.size)}

    def paired(pattern):
        found = ((re.findall(pattern, old[place]), re.findall(pattern, line)) for place, line in pairs.items())
        return [pair for ours, theirs in found for pair in zip(ours, theirs, strict=False)]

    figures = paired(NUMBER)
    decimals = [(value(ours), value(theirs)) for ours, theirs in figures if "." in ours.rstrip(".")]
    is_same_path = len(decimals) >= 5 and all(differ_in_last_digits(*pair) for pair in figures)
    if is_same_path and not len(old) == len(new) == len(pairs):
        return "the figures are the same, and the lines are not"
    if bool(old) != bool(new) or (len(old) > 3 and len(pairs) < len(old) / 3):
        return "most lines differ"
    if words := unprintable(shown, script + printed):
        return f"gpbo no longer says: {words}"
    if sum(are_far_apart(*pair) for pair in decimals) > 0.6 * len(decimals):
        return "most figures are far off"
    if any(estimates_clash(*pair) for pair in paired(ESTIMATE)[:1]):
        return "the first estimate is far outside its interval"
    return None


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if read(page)[1]], ids=name_of)
def test_the_examples_of_a_page_print_what_it_shows(page, tmp_path):
    script, examples = read(page)
    for example, printed in zip(examples, run(page, tmp_path), strict=True):
        reason = why_stale(example.shown, printed, script)
        mend = f"Run python docs/remake.py {page.stem}"
        assert not reason, f"Line {example.lines.start}: {reason}. {mend}\n\n{example.shown}\nis now\n\n{printed}"


SHOWN = """Recommended setting
  price = 10.4312
  stock = 52.75
Expected outcome: -303.1 (95% interval -321.4 to -284.8).
The start setting meets the limits with probability 12.5%.
"""


@pytest.mark.parametrize(
    "printed",
    [
        SHOWN.replace("10.4312", "10.4313"),
        SHOWN.replace("10.4312", "12.07").replace("-303.1", "-290").replace("12.5", "0.4"),
        SHOWN.replace("10.4312", "12.07") + "A caution.\n",
        SHOWN.replace("10.4312", "12.07").replace("The start setting meets the limits with probability 12.5%.\n", ""),
    ],
)
def test_last_digits_and_another_path_of_the_search_are_not_stale(printed):
    assert why_stale(SHOWN, printed) is None


@pytest.mark.parametrize(
    ("shown", "printed"),
    [
        (SHOWN, ""),
        (SHOWN, SHOWN + "A new line.\n"),
        (SHOWN, SHOWN.replace("Recommended", "Best")),
        (SHOWN, SHOWN.replace("  price", "price")),
        (SHOWN.replace("Recommended", "Much praised").replace("10.4312", "12.07"), SHOWN),
        (SHOWN, SHOWN.replace("-303.1 (95% interval -321.4 to -284.8)", "-903.1 (95% interval -921.4 to -884.8)")),
        ("3.52 (3.1, 3.9)\n", "35.2 (31.0, 39.0)\n"),
    ],
)
def test_other_wording_or_layout_and_figures_that_are_far_off_are_stale(shown, printed):
    assert why_stale(shown, printed)


def test_outputs_are_added_rewritten_and_removed_and_a_picture_is_saved(tmp_path):
    blocks = [
        '```text title="a.txt"\nsix\n```\n',
        "```python\nx = 6\nprint(x)\n```\n{}",
        "```python\nprint(x * 7)\n```\n\n```output\n{}\n```\n",
        "```python\nimport matplotlib.pyplot as plt\n\nplt.plot([1, 2])\n```\n{}",
        "![A line](images/examples/line.png)\n",
        "```py\nmissing\n```\n",
        "```console\n$ echo one\n{}$ cat a.txt\n{}```\n",
    ]
    page, text = tmp_path / "page.md", "\n".join(blocks)
    page.write_text(text.format("", "41", "\n```output\nold\n```\n", "two\nlines\n", ""))
    remake(page, tmp_path / "pictures")
    assert page.read_text() == text.format("\n```output\n6\n```\n", "42", "", "one\n", "six\n")
    assert (tmp_path / "pictures/line.png").read_bytes().startswith(b"\x89PNG")


def test_a_faulty_block_fails_at_its_line(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nx = 0\n```\n\n```python\n1 / x\n```\n")
    with pytest.raises(RuntimeError, match=r"(?s)line 6.*ZeroDivisionError"):
        run(page, tmp_path)
