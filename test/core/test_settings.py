import pytest
from lidar_buildings.core.errors import SettingError
from lidar_buildings.core.methods.extract_buildings import ExtractBuildings


@pytest.mark.parametrize("value", [-1, 101, float("nan"), "3", None])
def test_a_bad_value_is_refused_with_its_name_and_range(value):
    with pytest.raises(SettingError, match="MIN_HEIGHT. is .*from 0 to 100 m"):
        ExtractBuildings(min_height=value)
