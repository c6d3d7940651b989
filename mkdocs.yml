site_name: modeloffice
site_description: An asset-liability simulator for insurers
# The site can then be read from a disk, with no server.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/publish_schema.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Getting started:
      - Installing: start/install.md
      - A first study: start/first-study.md
      - A life fund: start/closed-fund.md
      - A P&C insurer: start/own-insurer.md
  - Guides:
      - A board report: guides/board-report.md
      - How much capital: guides/capital.md
      - Which policy: guides/policy.md
      - Solvency II and Solvency UK: guides/solvency.md
      - Reinsurance: guides/reinsurance.md
      - Risk-based capital factors: guides/rbc.md
      - Working from Python: guides/python.md
      - Your own data: guides/data.md
      - Today's market: guides/market.md
      - Yield curves: guides/curves.md
      - Bonds: guides/bonds.md
      - Mortality: guides/mortality.md
      - Loss triangles: guides/triangles.md
      - Catastrophes: guides/catastrophes.md
      - Fitting an economy: guides/fitting.md
      - Scenario files: guides/scenario-files.md
      - Management rules: guides/rules.md
      - Writing a product: guides/products.md
      - Writing a model: guides/extending.md
      - Compressing a large book: guides/compression.md
      - Large runs: guides/large-runs.md
  - Models:
      - The life office: models/life.md
      - The P&C insurer: models/general.md
      - Hardy's office: models/with-profits.md
      - The pension insurer: models/pension.md
      - The single policy: models/single-policy.md
      - Economies: models/economies.md
      - Wilkie: models/wilkie.md
      - FIM: models/fim.md
      - Francis: models/francis.md
      - Hull-White: models/hull-white.md
      - The solvency method: models/solvency-method.md
      - Published results: models/published.md
      - Limits: models/limits.md
  - Reference:
      - Commands: reference/commands.md
      - Run files: reference/run-files.md
      - Keys: reference/keys.md
      - Results: reference/results.md
      - Python names: reference/python.md
      - Glossary: reference/glossary.md
      - Bibliography: reference/bibliography.md
      - Performance: reference/performance.md
      - Upgrading: reference/upgrading.md
      - Architecture: reference/architecture.md
