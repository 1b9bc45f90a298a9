# Build from the top of the checkout: docker build -f cluster/Dockerfile -t qmst-dist:0.2.0 .
FROM python:3.12-slim

# KubeRay probes Ray's pods with wget.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /src
COPY pyproject.toml README.md LICENSE ./
COPY qmst_dist qmst_dist
# KubeRay submits jobs through the dashboard, which is in ray[default]. Keep the version equal to
# rayVersion in rayjob.yaml.
RUN pip install --no-cache-dir "ray[default]==2.61.0" . \
    && useradd --create-home --uid 1000 qmst

USER 1000
WORKDIR /home/qmst
ENV RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 OPENBLAS_NUM_THREADS=1
# Without this file Ray asks the cloud providers' metadata addresses where it is running.
RUN echo '{}' > ray_bootstrap_config.yaml
# Kernels are for the processor model that builds the image; pods on another compile their own.
# hadolint ignore=DL3059
RUN qmst compile --quiet
