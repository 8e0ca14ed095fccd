import pytest

from import_circles import circles

ROOT = "mod a;\nmod b;\npub use self::b::{Other, Thing as Renamed};\npub struct Own;\n"


def found(tmp_path, a, b="use crate::top::a::Item;", folders=("top",)):
    (tmp_path / "top").mkdir()
    for name, code in {"lib": "mod top;", "top/mod": ROOT, "top/a": a, "top/b": b}.items():
        (tmp_path / f"{name}.rs").write_text(code)
    return list(circles(tmp_path, list(folders)))


@pytest.mark.parametrize(
    "a",
    [
        "use super::b::Thing;",
        "use crate::top::{self, b::{self, Thing}};",
        "use super::{\n    Own, Renamed,\n};",
        'fn f() { let quote = \'"\'; super::b::g(); let text = ""; }',
    ],
)
def test_a_circle_is_found_however_it_is_spelled(tmp_path, a):
    [circle] = found(tmp_path, a)
    assert circle.endswith(("top: a imports b imports a", "top: b imports a imports b"))


@pytest.mark.parametrize(
    "a",
    [
        "use super::Own;\nuse std::fmt;",
        '// use super::b::Thing;\nconst TEXT: &str = "super::b::Thing";',
        "#[cfg(test)]\nmod tests {\n    use crate::top::b::Thing;\n}\n",
    ],
)
def test_parents_comments_and_tests_make_no_circle(tmp_path, a):
    assert found(tmp_path, a) == []


def test_only_the_named_folders_are_searched(tmp_path):
    assert found(tmp_path, "use super::b::Thing;", folders=()) == []
