"""Programs that were written against a release still import."""

from importlib import import_module

import pytest

import harbench
from harbench import moved

RELEASED = {
    "shipping.pyfunc": ["_load_pyfunc", "PARAMS"],
    "shipping.recogniser": ["Recogniser"],
    "shipping.analysis": ["Analysis"],
    "data.recording": ["Corpus", "Recording", "Span", "Stream", "Take", "Layout", "LoadReport", "GRAVITY", "NAIVE"],
    "data.corpus": ["build_corpus"],
    "reading.file": ["File", "Identity", "NoReadings"],
}


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_still_import(module):
    found = import_module(f"harbench.{module}")
    assert [name for name in RELEASED[module] if not hasattr(found, name)] == []


def test_every_old_name_leads_to_a_module():
    assert [import_module(f"harbench.{old}").__name__ for old in moved._MOVED] == [
        f"harbench.{new}" for new in moved._MOVED.values()
    ]


def test_an_old_name_is_the_same_class():
    from harbench.shipping.recogniser import Recogniser

    assert isinstance(harbench.load("everyday"), Recogniser)
