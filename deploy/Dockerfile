# From the repository's root: docker build --file deploy/Dockerfile --tag nef-gateway .
FROM python:3.13-slim AS build
COPY . /src
RUN python -m venv /opt/nef-gateway \
 && /opt/nef-gateway/bin/pip install --no-cache-dir --constraint /src/constraints.txt /src

FROM python:3.13-slim
COPY --from=build /opt/nef-gateway /opt/nef-gateway
USER 10001:10001
EXPOSE 8080 8081 8082
ENTRYPOINT ["/opt/nef-gateway/bin/nef-gateway"]
CMD ["serve", "--config", "/etc/nef-gateway/gateway.yaml"]
