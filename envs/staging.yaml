# The same, with YASA for `hypnogram: auto`.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python =3.11
  - defusedxml =0.7.1
  - edfio =0.4.17
  - h5py =3.16.0
  - matplotlib-base =3.11.2
  - mne-base =1.13.2
  - netcdf4 =1.7.4
  - numba =0.68.0
  - numpy =2.4.6
  - openpyxl =3.1.5
  - pydantic =2.14.1
  - pymatreader =1.3.2
  - rich =15.0.0
  - scikit-image =0.26.0
  - scipy =1.17.1
  - pip
  - pip:
      - yasa==0.8.1 # the conda build did not solve with this NumPy
