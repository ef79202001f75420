"""The numbered steps of docs/tutorial.md, read from its text and followed in a browser."""

import re
from pathlib import Path

TEXT = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
STEPS = [" ".join(step.split()) for step in re.findall(r"(?m)^\d\. (.*(?:\n   .*)*)", TEXT)]


def shows(visitor, words):
    return words in " ".join(
        [visitor.text(".headline, .verdict"), *visitor.page.locator(".legend").all_inner_texts()]
    )


ACTIONS = {
    r"Open `http://127.0.0.1:5006/(.*?)`": lambda visitor, query: visitor.go(query),
    r"\*\*([^*]+)\*\* to `(.*?)`": lambda visitor, label, value: visitor.set(label, value),
    r"Press \*\*(.*?)\*\*": lambda visitor, label: visitor.button(label).click(),
    r"Tick \*\*(.*?)\*\*": lambda visitor, label: visitor.page.get_by_text(label, exact=True).click(),
    r"Click the solution": lambda visitor: visitor.click_plot("solution", 0.1, 0.1),
    r"“(.*?)”": lambda visitor, words: visitor.until(lambda: shows(visitor, words)),
}


def test_the_tutorial_can_be_followed_word_for_word(follow):
    visitor = follow()
    for step in STEPS:
        print(step)
        found = [(match, act) for pattern, act in ACTIONS.items() for match in re.finditer(pattern, step)]
        for match, act in sorted(found, key=lambda pair: pair[0].start()):
            act(visitor, *match.groups())
            visitor.settle()
    assert (visitor.query()["problem"], visitor.alerts()) == ("infinity-laplacian", [])
