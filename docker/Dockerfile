# Build from the project's root: docker build -f docker/Dockerfile -t meffex .

FROM python:3.11-slim-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev
WORKDIR /source
COPY pyproject.toml setup.py README.md ./
COPY meffex meffex
RUN python -m venv /opt/meffex
RUN /opt/meffex/bin/python -m pip install --disable-pip-version-check ".[cluster]"
# An install whose compiling fails goes on uncompiled. An image must not.
RUN /opt/meffex/bin/python -P -c "from meffex.market import book; assert not book.__file__.endswith('.py')"

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --no-create-home meffex && install -d -o meffex -g meffex /data
COPY --from=build /opt/meffex /opt/meffex
COPY --chown=meffex docker/healthcheck.py /opt/meffex/healthcheck.py
# These beat a settings file, so any file works behind the same ports and volume.
ENV PATH=/opt/meffex/bin:$PATH \
    MEFFEX_HOST=0.0.0.0 \
    MEFFEX_FIX_PORT=9878 \
    MEFFEX_HTTP_PORT=8080 \
    MEFFEX_DATA=/data
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 9878 8080
HEALTHCHECK --interval=5s --timeout=5s --start-period=60s CMD ["python", "/opt/meffex/healthcheck.py"]
ENTRYPOINT ["meffex"]
CMD ["serve"]
