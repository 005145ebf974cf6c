site_name: mtframe
site_description: Phrase-based statistical machine translation, made of plugins
strict: true
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
hooks: [docs/reference/hook.py]
exclude_docs: |
  *.py
  __pycache__/
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Guides:
      - sentences.md
      - words.md
      - catalogues.md
      - experiments.md
      - own-plugin.md
  - Topics:
      - running.md
      - python.md
      - text.md
      - models.md
      - moses.md
      - results.md
      - papers.md
      - architecture.md
  - Reference:
      - reference/commands.md
      - reference/config.md
      - reference/plugins.md
