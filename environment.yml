# conda env create -f environment.yml && conda activate allee
name: allee
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - anywidget>=0.9,<1
  - click>=8.1,<9
  - ipykernel>=6.29,<8
  - ipywidgets>=8.1,<9
  - jupyterlab>=4.2,<5
  - llvmlite>=0.44
  - loky>=3.4,<4
  - matplotlib-base>=3.9,<4
  - nbformat>=5.10,<6
  - numba>=0.61
  - numpy>=2.0,<3
  - papermill>=2.6,<3
  - pillow>=10
  - psutil>=5.9
  - scipy>=1.13,<2
  - shapely>=2.1,<3
  - sympy>=1.14,<2
  - tqdm>=4.66,<5
  - pip
  - pip:
      - --editable .[proofs,sbml]
