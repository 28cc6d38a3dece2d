FROM python:3.12-slim

ENV PYTHONUNBUFFERED=1 PORT=8050 MALLOC_ARENA_MAX=2

WORKDIR /src
COPY requirements.txt ./
RUN pip install --no-cache-dir -r requirements.txt

COPY pyproject.toml README.md app.py ./
COPY assets assets
COPY layouts layouts
COPY solvers solvers
COPY thetalab thetalab
RUN pip install --no-cache-dir --no-deps .

WORKDIR /
USER 10001:10001
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['PORT']), timeout=4); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["thetalab", "serve", "--host", "0.0.0.0"]
