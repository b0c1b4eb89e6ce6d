import dataclasses
import pickle
from dataclasses import dataclass

from lidar_buildings.core.methods.published import (
    FromPaper,
    addition,
    as_published_setting,
    paper_value,
)
from lidar_buildings.core.settings import setting


@dataclass(frozen=True)
class Toy(FromPaper):
    size: float = paper_value(1.5, setting(4.0, "Size", "Help."))
    polish: int = addition(setting(1, "Polish", "Help."), off=0)
    as_published: bool = as_published_setting()


class Log:
    def __init__(self, method):
        self.infos, self.warnings = [], []
        self.info, self.warn = self.infos.append, self.warnings.append
        method.report(self)


def test_the_defaults_stay_unless_it_is_run_as_published():
    assert dataclasses.astuple(Toy()) == (4.0, 1, False)
    assert Log(Toy(polish=3)).infos == Log(Toy(polish=3)).warnings == []


def test_a_default_gives_way_to_the_papers_value_also_when_it_is_passed():
    assert Toy(as_published=True) == Toy(4.0, 1, True)
    assert dataclasses.astuple(Toy(as_published=True)) == (1.5, 0, True)
    log = Log(Toy(4.0, 1, True))
    assert (log.infos, log.warnings) == (["Running only the paper's steps, with SIZE = 1.5."], [])


def test_the_users_own_value_is_kept():
    assert Toy(size=2.0, as_published=True).size == 2.0


def test_an_added_step_stays_off_and_the_user_is_told():
    method = pickle.loads(pickle.dumps(Toy(polish=3, as_published=True)))
    assert method.polish == 0
    (warning,) = Log(method).warnings
    assert "POLISH" in warning
