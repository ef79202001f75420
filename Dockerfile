# The full image has compilers, for our kernels and any dependency that has no wheel. None is copied on.
FROM python:3.11.13-bookworm AS build
WORKDIR /src
COPY pyproject.toml README.md constraints.txt ./
COPY hrcore ./hrcore
COPY app ./app
RUN python -m venv /opt/hrcore \
    && /opt/hrcore/bin/pip wheel --quiet --no-cache-dir --no-deps --wheel-dir dist . \
    && /opt/hrcore/bin/pip install --quiet --no-cache-dir --constraint constraints.txt dist/*.whl

FROM python:3.11.13-slim-bookworm
COPY --from=build /opt/hrcore /opt/hrcore
# A class that arrives at once keeps one process busy, so there are two.
# Few malloc arenas keep the worker threads from each holding on to freed memory.
# The user has no home folder for Matplotlib's font cache.
ENV PATH="/opt/hrcore/bin:$PATH" \
    HRDASH_ADDRESS=0.0.0.0 \
    HRDASH_PORT=5006 \
    HRDASH_PROCESSES=2 \
    MALLOC_ARENA_MAX=2 \
    MPLCONFIGDIR=/tmp/matplotlib
WORKDIR /srv
USER 10001:10001
EXPOSE 5006
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["hrdash", "--check"]
CMD ["hrdash"]
