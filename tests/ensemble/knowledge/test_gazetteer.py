import pytest

from ensemble import Sentence
from ensemble.errors import InputError
from ensemble.knowledge import Gazetteer
from ensemble.members.base import TrainingContext
from ensemble.storage import load as load_component, save


def test_lists_in_either_script_are_kept_in_the_model(tmp_path):
    people, places = tmp_path / "people", tmp_path / "places"
    people.write_text("fATmp\n\nzyd AlxTAb\n")
    places.write_text("أَسوان\nزيد\n", encoding="utf-8")
    gazetteer = Gazetteer([str(people), str(places)])
    gazetteer.prepare(TrainingContext([Sentence("نام الطفل")]))
    save(gazetteer, tmp_path / "model")
    people.unlink()
    assert load_component(tmp_path / "model").describe(
        ["فاطمة", "اسوان", "زيد", "الخطاب", "قلم"]
    ) == [
        ("listed=whole", "list0=whole"),
        ("listed=whole", "list1=whole"),
        ("listed=whole", "list0=first", "list1=whole"),
        ("listed=part", "list0=later"),
        ("listed=no",),
    ]


@pytest.mark.parametrize(("buckwalter", "listed"), [(None, "Oslo"), (True, "أسل")])
def test_latin_names_stay_latin_for_other_languages(tmp_path, buckwalter, listed):
    (tmp_path / "places").write_text("Oslo\n")
    gazetteer = Gazetteer([str(tmp_path / "places")], buckwalter)
    gazetteer.prepare(TrainingContext([Sentence("It snows")]))
    assert gazetteer.describe([listed])[0][0] == "listed=whole"


def test_a_few_broken_lines_are_reported_and_many_refused(tmp_path, caplog):
    path = tmp_path / "names"
    path.write_bytes(b"Oslo\n" * 200 + b"Ber\xb7gen\nMolde\n")
    assert Gazetteer([str(path)]).describe(["Molde"])[0][0] == "listed=whole"
    assert "the first at line 201" in caplog.text
    path.write_bytes(b"Oslo\nBer\xb7gen\n")
    with pytest.raises(InputError, match="line 2"):
        Gazetteer([str(path)]).describe(["Oslo"])
