"""MkDocs hooks that add the pages which are not in docs/: the README, and the API reference."""

import os
import re
from importlib import import_module
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
PACKAGES = [ROOT / "ensemble", ROOT / "adapters/ensemble_adapters", ROOT / "rules/ensemble_rules"]
#: Each file outside docs/, and its name on the site.
OUTSIDE = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "examples/README.md": "samples.md",
    "LICENSE": "licence.txt",
}
LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#]+")


def public_modules():
    """The modules with an `__all__`, each package's own first."""
    for package in PACKAGES:
        paths = (
            path for path in package.rglob("*.py") if "\n__all__ = " in path.read_text("utf-8")
        )
        names = (".".join(path.relative_to(package.parent).with_suffix("").parts) for path in paths)
        yield from map(import_module, sorted(name.removesuffix(".__init__") for name in names))


def api_pages():
    """A page for each module. A name that several export is described on the first."""
    described = set()
    for module in public_modules():
        entries = []
        for name in module.__all__:
            value = getattr(module, name)
            home = f"{value.__module__ if callable(value) else module.__name__}.{name}"
            if home not in described:
                described.add(home)
                entries.append(f"::: {home}")
        if entries:
            title = f"# {module.__name__}"
            yield module.__name__, "\n\n".join([title, module.__doc__, *entries])


def on_config(config):
    config.nav.insert(-1, {"API": [{name: f"api/{name}.md"} for name, _ in api_pages()]})


def on_files(files, config):
    for source, name in OUTSIDE.items():
        files.append(File.generated(config, name, content=(ROOT / source).read_text("utf-8")))
    for name, text in api_pages():
        files.append(File.generated(config, f"api/{name}.md", content=text))


def on_page_markdown(markdown, page, **_):
    """Links are written to work in the repository, so they are moved with their pages."""
    sources = {name: source for source, name in OUTSIDE.items()}
    folder = Path(sources.get(page.file.src_uri, "docs/page")).parent

    def moved(link):
        target = Path(os.path.normpath(folder / link[0])).as_posix()
        return OUTSIDE.get(target) or target.removeprefix("docs/")

    return LINK.sub(moved, markdown)
