site_name: tagger-ensemble
site_dir: build/site
use_directory_urls: false
strict: true
exclude_docs: site.py
hooks: [docs/site.py]
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - tables
  - fenced_code
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., adapters, rules]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            docstring_section_style: list
            filters: ["!^_"]
            merge_init_into_class: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - tutorial-arabic.md
      - glossary.md
  - Guides:
      - combine.md
      - review.md
      - evaluate.md
      - training-sets.md
      - encoders.md
      - adapters.md
      - tweets.md
      - rules.md
      - scale.md
      - python.md
  - Reference:
      - combining.md
      - measures.md
      - configuration.md
      - formats.md
      - tagsets.md
      - taggers.md
      - knowledge.md
      - papers.md
      - model-card.md
      - benchmarks.md
      - samples.md
  - Contributors:
      - contributing.md
      - architecture.md
