# conda env create -f environment.yml && conda activate hpcepi
name: hpcepi
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - graph-tool
  - h5py>=3.8
  - matplotlib-base>=3.7
  - mpi4py>=4.0
  - numba>=0.61
  - numpy>=1.24
  - scipy>=1.10
  - tqdm>=4.64
  - pip
  - pip:
      - -e .
