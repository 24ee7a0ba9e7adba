import pytest

from bayesrc.earth.land import is_inland


@pytest.mark.parametrize(
    ("latitude", "longitude", "reach_km", "inland"),
    [
        pytest.param(29.65, 91.1, 500, True, id="Lhasa"),
        pytest.param(-23.7, 133.9, 500, True, id="Alice Springs"),
        pytest.param(48.86, 2.35, 100, True, id="Paris, 150 km from the Channel"),
        pytest.param(48.86, 2.35, 200, False, id="Paris, with the Channel in reach"),
        pytest.param(37.77, -122.42, 60, False, id="San Francisco"),
        pytest.param(0, 180, 60, False, id="the date line"),
        pytest.param(67, -179.9, 60, True, id="Chukotka, across the date line"),
    ],
)
def test_known_places(latitude, longitude, reach_km, inland):
    assert is_inland(latitude, longitude, reach_km) == inland
