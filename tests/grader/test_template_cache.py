"""The cache of compiled templates can cost time, and never changes a page."""

import pytest
from jinja2 import DictLoader, Environment

from grader.reports.template_cache import TemplateCache


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def rendered(source="{{ name }}", *, autoescape=True):
        settings = tmp_path / "settings.py"
        settings.write_text(f"autoescape = {autoescape}")
        cache, loader = TemplateCache(settings), DictLoader({"page": source})
        environment = Environment(loader=loader, autoescape=autoescape, bytecode_cache=cache)
        return environment.get_template("page").render(name="<b>")

    return rendered


def test_a_second_run_compiles_nothing(page, monkeypatch):
    page()
    monkeypatch.delattr(Environment, "compile")
    assert page() == "&lt;b&gt;"


def test_a_changed_template_or_setting_is_compiled_again(page):
    assert [page(autoescape=False), page(), page("{{ name }}!")] == ["<b>", "&lt;b&gt;", "&lt;b&gt;!"]


@pytest.mark.parametrize("kept", [0, 20, 100])
def test_a_file_cut_short_is_passed_over(page, tmp_path, kept):
    page()
    (file,) = (tmp_path / "cache" / "psa-matlabish").iterdir()
    file.write_bytes(file.read_bytes()[:kept])
    assert page() == "&lt;b&gt;"


def test_pages_are_made_where_no_cache_can_be(page, tmp_path):
    (tmp_path / "cache").write_text("not a folder")
    assert page() == "&lt;b&gt;"
