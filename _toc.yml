format: jb-book
root: index
parts:
  - caption: Start
    chapters:
      - file: install
  - caption: The paper
    numbered: 1
    chapters:
      - file: introduction
      - file: model
      - file: truncation
      - file: reconstruction
      - file: robustness
      - file: outlook
  - caption: A Bayesian fit
    numbered: 1
    chapters:
      - file: whole-loop
      - file: beyond
  - caption: From the lattice to a PDF
    numbered: 1
    chapters:
      - file: correlators
      - file: lattice
      - file: matching
      - file: inverse
      - file: systematics
  - caption: In practice
    numbered: 1
    chapters:
      - file: your-data
      - file: project
        sections:
          - file: project-solutions
      - file: real-data
      - file: flavours
  - caption: Daily use
    chapters:
      - file: how-do-i
  - caption: Appendix
    # Or its figures would have bare numbers, like the paper's that it discusses.
    numbered: 1
    chapters:
      - file: differences
  - caption: Reference
    chapters:
      - file: command-line
      - file: formats
      - file: setups
      - file: findings
      - file: api
        sections:
          - file: api-reconstructing
          - file: api-observations
          - file: api-models
          - file: api-paper
          - file: api-studies
      - file: performance
      - file: glossary
      - file: symbols
      - file: bibliography
      - file: contributing
