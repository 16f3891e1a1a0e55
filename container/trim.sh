#!/bin/bash -e
# Removes from the environment given what msgnet never uses.
cd "$1"/lib/python3*/site-packages
find . -type d \( -name tests -o -name benchmarks \) -prune -exec rm -r {} +
find . -type f \( -name '*.pyi' -o -name '*.pyx' -o -name '*.pxd' -o -name '*.a' -o -name '*.map' \) -delete
# Of Plotly, only its JavaScript is used; of Arrow, only its arrays and parquet.
rm -rf plotly/{labextension,express,figure_factory,matplotlylib} plotly/package_data/{datasets,widgetbundle.js}
rm -rf "$1"/share
rm -rf pyarrow/{include,includes,src} pyarrow/*flight*
rm -rf matplotlib/mpl-data/sample_data
find fontTools -type f \( -name '*.c' -o -name '*.cpp' \) -delete
# Wheels' private libraries have been patched in a way that strip can break, so only these are stripped.
strip --strip-unneeded llvmlite/binding/libllvmlite.so
find fontTools numba numcodecs pandas -name '*.so' -exec strip --strip-unneeded {} +
