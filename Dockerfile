# Bookworm, because routingkit-cch's wheels, which ARM uses, need glibc 2.34 or later.
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY migrations migrations
RUN python3 -m venv /opt/veilroute \
    && /opt/veilroute/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
# osmium's wheel links to the system's expat.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home veilroute \
    && install -d -o veilroute -m 700 /var/lib/veilroute
COPY --from=build /opt/veilroute /opt/veilroute
ENV PATH=/opt/veilroute/bin:$PATH
ENV VEILROUTE_DATA_DIR=/var/lib/veilroute
USER 10001
# Compiles the searches into that user's cache, so that a new container need not.
RUN veilroute compile
VOLUME /var/lib/veilroute
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python3", "-c", "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"]
CMD ["veilroute", "serve", "--host", "0.0.0.0", "--port", "8000"]
