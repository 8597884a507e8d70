# Any Debian-like image with Python 3.11 or later, and venv, will do.
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY router router
COPY rules rules
COPY data data
COPY profiles profiles
RUN python3 -m venv /opt/router \
 && /opt/router/bin/pip install --no-cache-dir --constraint constraints.txt . \
 && /opt/router/bin/pip uninstall --yes pip setuptools
COPY scripts/slim.sh .
RUN apt-get update && apt-get install --yes --no-install-recommends binutils && sh slim.sh /opt/router

FROM ${BASE}
COPY --from=build /opt/router /opt/router
RUN useradd --uid 10001 --no-create-home router && install -d -o router -g router /site
ENV PATH=/opt/router/bin:$PATH ROUTER_SITE=/site ROUTER_LISTEN=0.0.0.0:8080 ROUTER_JSON_LOGS=1 PYTHONUNBUFFERED=1 PYTHONDONTWRITEBYTECODE=1
USER 10001
WORKDIR /site
VOLUME /site
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s CMD ["router", "health"]
ENTRYPOINT ["router"]
CMD ["run"]
