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
  - Start: [installing.md, tutorial.md, choosing.md]
  - Use: [inputs.md, staging.md, review.md, learning.md, cluster.md, library.md, migrating.md]
  - Methods: [cleaning.md, method.md, clear-peaks.md, modes.md, detectors.md, cnn.md, timing.md, statistics.md]
  - Reference: [configuration.md, detector-options.md, outputs.md, measures.md, python.md]
  - About: [validation.md, performance.md, CHANGELOG.md, development.md]
