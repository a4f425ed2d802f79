# Any Debian image will do that has Python 3.11 or later as python3, with venv.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS base
# numba keys compiled kernels on the CPU. Generic ones load on every machine of the architecture.
ENV PATH=/opt/robustfab/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/var/cache/robustfab

FROM base AS build
WORKDIR /src
RUN python3 -m venv /opt/robustfab
COPY pyproject.toml requirements.lock ./
# The lock also holds the tools for development, so it only constrains. Of cbcbox, 400 MB is a
# debug build, and most of the rest is copies of each library under its other names.
RUN python -c "import tomllib; \
print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies'], sep='\n')" >run.txt \
    && pip install --no-cache-dir --no-compile --requirement run.txt --constraint requirements.lock \
    && rm -r /opt/robustfab/lib/python3*/site-packages/cbcbox/cbc_dist_debug* \
    && hardlink --ignore-time /opt/robustfab/lib/python3*/site-packages/cbcbox
COPY README.md ./
COPY proto proto
COPY models models
COPY service service
COPY client client
# Layers may round file times, which would make ordinary bytecode stale at every start. Kernels are
# safe from that: they are keyed on their source's path and content.
RUN pip install --no-cache-dir --no-deps . \
    && pip uninstall --yes pip setuptools \
    && python -m compileall -q -f -j 0 --invalidation-mode unchecked-hash /opt/robustfab/lib \
    && robustfab-server --compile

FROM base
# Group 0 may write the store too, for platforms that choose the user themselves.
RUN groupadd --gid 10001 robustfab \
    && useradd --uid 10001 --gid 10001 --no-log-init --create-home robustfab \
    && install -d -o 10001 -g 0 -m 770 /var/lib/robustfab
COPY --from=build /opt/robustfab /opt/robustfab
COPY --from=build /var/cache/robustfab /var/cache/robustfab
# The server refuses this address until it is given TLS and authentication.
ENV ROBUSTFAB_LISTEN=0.0.0.0:50051 \
    ROBUSTFAB_METRICS_LISTEN=0.0.0.0:9464 \
    ROBUSTFAB_DATA_DIR=/var/lib/robustfab
USER 10001:10001
VOLUME /var/lib/robustfab
# HTTP is off until ROBUSTFAB_HTTP_LISTEN is set, as to 0.0.0.0:8080.
EXPOSE 50051 8080 9464
# The check sees variables but not the server's flags: move the metrics port by its variable.
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["robustfab-server", "--check-health"]
ENTRYPOINT ["robustfab-server"]
