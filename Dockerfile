# Any Debian-like pair will do, if the runtime's C library is no older than the builder's.
ARG BUILDER_IMAGE=docker.io/library/rust:1.95-bookworm
ARG RUNTIME_IMAGE=docker.io/library/debian:bookworm-slim

FROM ${BUILDER_IMAGE} AS build
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo install --path . --locked --root /out \
    && mkdir /out/data

FROM ${RUNTIME_IMAGE}
LABEL org.opencontainers.image.title="wgft" \
      org.opencontainers.image.description="Forward solver for fluorescence tomography" \
      org.opencontainers.image.licenses="MIT"
COPY LICENSE NOTICES /usr/share/doc/wgft/
# The certificates are for S3 over HTTPS.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/bin/wgft /usr/local/bin/
COPY --from=build --chown=10001:10001 /out/data /data
USER 10001:10001
WORKDIR /data
# `docker stop` kills after 10 s, and running jobs must be handed back before that.
ENV WGFT_LISTEN=0.0.0.0:8080 \
    WGFT_DATA=/data \
    WGFT_SHUTDOWN_GRACE=5s \
    WGFT_LOG_FORMAT=json
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=6s --start-period=60s CMD ["wgft", "health"]
ENTRYPOINT ["wgft"]
CMD ["serve"]
