"""The pages that the site has beyond docs/: the README, the changelog and the Python reference."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import tfpeaks

ROOT = Path(__file__).parent.parent
OPTIONS = {"Signal": "\n    options: {merge_init_into_class: false}"}  # it has private arguments
RESULTS = "tfpeaks.api.analysis.Analysis", "tfpeaks.api.study.Study"  # what the functions return
RESULT_OPTIONS = "\n    options: {show_root_full_path: false, inherited_members: true}"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {
        page: (ROOT / name).read_text(encoding="utf-8").replace("](docs/", "](")
        for page, name in {"index.md": "README.md", "CHANGELOG.md": "CHANGELOG.md"}.items()
    }
    names = [f"::: tfpeaks.{name}{OPTIONS.get(name, '')}" for name in tfpeaks.__all__]
    names += [f"::: {name}{RESULT_OPTIONS}" for name in RESULTS]
    pages["python.md"] = "\n\n".join(["# Python reference", *names])
    for page, content in pages.items():
        files.append(File.generated(config, page, content=content))
    return files
