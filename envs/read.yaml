# Reading recordings and scorings, and the artifact mask.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python =3.11
  - defusedxml =0.7.1
  - edfio =0.4.18
  - h5py =3.16.0
  - mne-base =1.13.2
  - netcdf4 =1.7.6
  - numpy =2.4.6
  - openpyxl =3.1.5
  - pydantic =2.14.4
  - pymatreader =1.3.2
  - scipy =1.17.1
