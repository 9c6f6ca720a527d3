title: quasipdf
author: the quasipdf developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [measured, "**.ipynb_checkpoints"]

bibtex_bibfiles: [references.bib]

execute:
  execute_notebooks: force
  timeout: 300
  stderr_output: error

html:
  extra_footer: The method and the diquark test are from arXiv:1608.07638. This book is independent of its authors.

latex:
  # That extension would stop Sphinx from running two notebooks at once.
  use_jupyterbook_latex: false

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions:
    project: book/_ext
    citations: book/_ext
    explorer: book/_ext
    findings: book/_ext
    priors: book/_ext
    repository: book/_ext
    standalone: book/_ext
    lite: book/_ext
    closing_project: book/_ext
  recursive_update: true
  config:
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    myst_heading_anchors: 3
    # The copy button takes the commands of an example, without their prompts and output.
    copybutton_prompt_text: '>>> |\.\.\. ?|\$ '
    copybutton_prompt_is_regexp: true
    copybutton_line_continuation_character: '\'
    # Both styles are in book/_ext/citations.py.
    bibtex_reference_style: round
    bibtex_default_style: by_author
    # Figures and equations are numbered by chapter, as in "Fig. 2.1" and "(2.1)".
    numfig: true
    math_numfig: true
    numfig_secnum_depth: 1
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: py:obj
    napoleon_use_ivar: true
    napoleon_attr_annotations: false
    # Types in docstrings are prose, such as "array_like, optional". Those of ours become links.
    nitpick_ignore_regex: [["py:(obj|class|exc)", ".*"]]
    html_theme_options:
      # With the default, a second copy of the sidebar's button takes its clicks.
      navbar_persistent: []
