FROM rust:1.95-slim-bookworm AS build
WORKDIR /build
COPY . .
RUN cargo build --release --locked --bin inventory-gateway && mkdir /data

# The C library, root certificates and a user without privileges; no shell.
FROM gcr.io/distroless/cc-debian12:nonroot
COPY --from=build /build/target/release/inventory-gateway /usr/local/bin/inventory-gateway
COPY --from=build --chown=65532:65532 /data /data
USER 65532:65532
ENV INVENTORY_GATEWAY_HOST=0.0.0.0 INVENTORY_GATEWAY_DATA=/data
# The port can be changed as for a Java module, with -Dhttp.port in JAVA_OPTIONS.
EXPOSE 8080
ENTRYPOINT ["/usr/local/bin/inventory-gateway"]
CMD ["serve", "--okapi"]
