import pytest


@pytest.fixture(params=["builtin", "graph-tool"])
def source(request):
    if request.param == "graph-tool":
        request.getfixturevalue("graph_tool")
    return request.param
