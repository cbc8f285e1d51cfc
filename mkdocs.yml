site_name: tfpeaks
theme: {name: readthedocs, highlightjs: false}
use_directory_urls: false # so that it also opens from a disk
extra_css: [site.css]
hooks: [docs/site_pages.py]
exclude_docs: "*.py\n__pycache__/"
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [workflow]
          options:
            docstring_style: numpy
            show_root_heading: true
            separate_signature: true
            merge_init_into_class: true
            show_source: false
nav:
  - index.md
  - Learning: [installing.md, tutorial.md, glossary.md, migrating.md]
  - Recipes: [recipes.md, review.md, staging.md, cluster.md]
  - Reference: [inputs.md, configuration.md, detector-options.md, outputs.md, columns.md, measures.md, library.md, python.md]
  - Methods: [cleaning.md, method.md, clear-peaks.md, detectors.md, timing.md, scalp.md, statistics.md, validation.md, performance.md]
  - The project: [CHANGELOG.md, development.md]
