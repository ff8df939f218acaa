"""However narrow the terminal, an amount stays whole."""

import io

import pytest

from ssrd.report import console


@pytest.mark.parametrize("width", [50, 60, 80])
def test_no_amount_is_split_and_no_line_is_too_long(width, monkeypatch):
    monkeypatch.setattr(console, "PIPED_WIDTH", width)
    output, amounts = io.StringIO(), [f"-{n},234,567" for n in range(1, 10)]
    screen = console.Screen(output)
    name = "Llanfairpwllgwyngyllgogerychwyrndrobwll and the Saint-Denis basin"
    header = ("Region", "Opens if", *(f"Figure number {n}" for n in range(9)))
    screen.table(header, [(name, "above 54,800 (-6%) in 2028", *amounts)], tuple(range(2, 11)))
    for padding in range(20):
        screen.lines(f"- {'a ' * (width // 2 - padding)}adds -1.24 million EUR today")
    text = output.getvalue()
    assert all(amount in text for amount in [*amounts, "(-6%)"])
    assert text.count("-1.24 million EUR") == 20
    assert all(len(line) <= width for line in text.splitlines())
    assert not any(line.startswith(("adds", "today")) for line in text.splitlines())
