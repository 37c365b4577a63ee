# docker build -t seedbank --target embedded .            the embedded engine
# docker build -t seedbank:cmdstan --target cmdstan .     CmdStan, with every program precompiled
#
# Any Debian or Ubuntu image with Python 3.11 or later and its venv module will do as the base.
ARG BASE_IMAGE=python:3.11-slim-bookworm

FROM ${BASE_IMAGE} AS packages
COPY . /source
# The libraries' own tests are dead weight, except NumPy's, which some of its versions import.
# Bytecode is made now because the service's account cannot write it later.
RUN python3 -m venv /opt/seedbank \
    && /opt/seedbank/bin/pip install --no-cache-dir --no-compile /source /source/client \
    && /opt/seedbank/bin/pip uninstall --yes pip setuptools \
    && find /opt/seedbank/lib -type d -name numpy -prune -o -type d -name tests -prune -exec rm -r {} + \
    && /opt/seedbank/bin/python -m compileall -q -j 0 /opt/seedbank/lib

FROM ${BASE_IMAGE} AS service
RUN useradd --uid 10001 --user-group --create-home --shell /usr/sbin/nologin seedbank \
    && install -d -o seedbank -g seedbank -m 0700 /data
COPY --from=packages /opt/seedbank /opt/seedbank
ENV PATH=/opt/seedbank/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    SEEDBANK_HOME=/data
USER 10001:10001
WORKDIR /home/seedbank
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python3", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["seedbank-service"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]

# This comes first because Docker's legacy builder builds every stage above its target, needed or not.
FROM service AS embedded
ENV SEEDBANK_ENGINE=stanli

FROM service AS cmdstan
ARG CMDSTAN_VERSION=2.37.0
USER 0:0
RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ make \
    && rm -rf /var/lib/apt/lists/*
RUN install_cmdstan --version "${CMDSTAN_VERSION}" --dir /opt --cores 2
ENV CMDSTAN=/opt/cmdstan-${CMDSTAN_VERSION} \
    SEEDBANK_ENGINE=cmdstan \
    SEEDBANK_STAN_CACHE=/opt/stan-programs
RUN seedbank-service compile && chmod -R a+rX "${SEEDBANK_STAN_CACHE}"
USER 10001:10001

# The last stage is the default.
FROM embedded
