import pytest


@pytest.fixture(params=["5.0", "4.4"])
def fix(request):
    return request.param
