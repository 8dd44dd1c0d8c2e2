# psxkit with no window or sound, for CI: see docs/testing.md.

FROM rust:1.95-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN cargo install --locked --no-default-features --no-track --path crates/psxkit --root /installed
RUN mkdir -p /installed/share/doc/psxkit \
    && cp LICENSE-APACHE LICENSE-MIT /installed/share/doc/psxkit \
    && cargo xtask notices --no-default-features >/installed/share/doc/psxkit/NOTICES

FROM debian:bookworm-slim
COPY --from=build /installed /usr/local
WORKDIR /work
ENTRYPOINT ["psxkit"]
CMD ["--help"]
