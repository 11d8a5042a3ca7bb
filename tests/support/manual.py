"""The pages under docs/."""

from tests.support.configuration import ROOT


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")
