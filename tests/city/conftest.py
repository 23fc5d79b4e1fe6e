import pytest

from tests.city.maps import city_of, drawn_network, grid, save


@pytest.fixture(scope="session")
def schematic():
    return city_of("schematic")


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """Four streets each way, from 139.705 to 139.72 east and 35.705 to 35.72 north."""
    return city_of(save(tmp_path_factory.mktemp("town"), grid()))


@pytest.fixture(scope="session")
def road(tmp_path_factory):
    """One straight edge of 1 km with no projection, its lane on y = 0."""
    nodes = {"a": (0, 0), "b": (1000, 0)}
    return drawn_network(tmp_path_factory.mktemp("road"), nodes, ["a b spreadType='center'"])
