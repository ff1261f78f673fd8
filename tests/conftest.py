import signal

import pytest
from hypothesis import HealthCheck, settings

from fixtures.make_shop import write_shop

pytest_plugins = ["tests.databases"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and the tests of interrupts would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Left to `make test-slow`, beside the single tests that are marked: other programs, and sweeps over every method.
_SLOW = (
    *("spark/", "test_examples", "engines/test_postgres", "report/test_html", "api/test_compare", "audit/test_strong"),
    *("methods/test_min_loss", "methods/test_method_contract", "methods/test_rule_methods", "methods/test_victims"),
    *("methods/test_exact.", "plans/", "editing/test_appending", "editing/test_everywhere"),
    *("verification/test_repeated_releases", "verification/test_monthly_feed", "verification/test_disclosure"),
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(_SLOW):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    """A folder with the sample's shop.csv and secrets.txt. Do not write to it."""
    folder = tmp_path_factory.mktemp("shop")
    write_shop(folder)
    return folder
