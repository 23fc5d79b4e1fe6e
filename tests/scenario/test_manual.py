from tests.scenario.manual import PAGE, page


def test_the_manual_lists_every_setting_with_its_default():
    assert PAGE.read_text(encoding="utf-8") == page(), "run python -m tests.scenario.manual"
