# In a clone: conda env create && conda activate mjcc && mjcc app
name: mjcc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - anywidget>=0.9.18
  - charset-normalizer>=3.4
  - cvxpy>=1.7
  - highspy>=1.15
  - ipykernel>=6.29.5
  - ipywidgets>=8.1.5,<8.2
  - jinja2>=3.1.4
  - jupyter_server>=2.16
  - jupyterlab>=4.5
  - markupsafe>=2.1
  - platformdirs>=4.3
  - plotly>=6.3
  - python-calamine>=0.4
  - rich>=13.9
  - scipy>=1.15
  - tomli-w>=1.1
  - typer>=0.16
  - python-tzdata>=2024.2
  # pandapower asks for these ranges. Outside them, pip would replace what conda has installed.
  - numpy>=2.1,<2.5
  - pandas>=2.3,<3
  - packaging>=26,<27
  # pip adds mjcc with pandapower and Voila, whose recent releases not every conda mirror has.
  - pip:
      - --editable=.
