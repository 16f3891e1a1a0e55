# Any Debian-based image with Python 3.11 and its venv module will do as the base.
ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS build
RUN apt-get update && apt-get install --yes --no-install-recommends binutils
WORKDIR /source
COPY container container
RUN python3 -m venv /opt/msgnet \
    && /opt/msgnet/bin/pip install --no-cache-dir --no-compile --no-deps --requirement container/requirements.txt
COPY pyproject.toml README.md LICENSE ./
COPY msgnet msgnet
# Layers round files' times, and Numba and Python drop what they compiled if its source's time has changed.
RUN /opt/msgnet/bin/pip install --no-cache-dir --no-deps . \
    && /opt/msgnet/bin/pip check \
    && /opt/msgnet/bin/pip uninstall --yes pip \
    && bash -e container/trim.sh /opt/msgnet \
    && find /opt/msgnet/lib/python3*/site-packages/msgnet -name '*.py' -exec touch --date 2020-01-01 {} + \
    && /opt/msgnet/bin/python -m compileall -q -f -j 0 --invalidation-mode unchecked-hash /opt/msgnet/lib \
    && /opt/msgnet/bin/python container/compile_kernels.py /opt/msgnet/kernels \
    && chmod -R a+rX /opt/msgnet

FROM ${BASE_IMAGE}
# Nextflow needs ps to follow a task. The standard library is compiled here, as it cannot be in a read-only root.
RUN (command -v ps \
    || (apt-get update && apt-get install --yes --no-install-recommends procps && rm -rf /var/lib/apt/lists/*)) \
    && python3 -c "import compileall, sysconfig; compileall.compile_dir(sysconfig.get_path('stdlib'), quiet=2)"
COPY --from=build /opt/msgnet /opt/msgnet
# Apptainer passes on each variable that is not set here. On the host, these describe another installation.
ENV PYTHONPATH="" PYTHONHOME="" MPLBACKEND="" NUMBA_CACHE_DIR=""
ENV PATH=/opt/msgnet/bin:/usr/local/bin:/usr/bin:/bin \
    PYTHONNOUSERSITE=1 \
    PYTHONDONTWRITEBYTECODE=1 \
    MSGNET_KERNELS=/opt/msgnet/kernels
WORKDIR /data
USER 10001:10001
CMD ["msgnet", "--help"]
