# One image with pathcut, pathcut-coordinator and pathcut-worker.

# Both must be of one Debian release: the binaries link its C and C++ libraries.
ARG BUILD_IMAGE=rust:1.95-trixie
ARG RUNTIME_IMAGE=gcr.io/distroless/cc-debian13:nonroot

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target,sharing=locked \
    cargo install --locked --path . --root /out \
    && strip /out/bin/* \
    && mkdir /out/data

FROM ${RUNTIME_IMAGE}
COPY --from=build /out/bin/ /usr/local/bin/
# A new Docker volume takes its owner from this folder.
COPY --from=build --chown=65532:65532 /out/data /var/lib/pathcut
WORKDIR /var/lib/pathcut
# A number, since Kubernetes cannot tell whether a name is root.
USER 65532:65532
EXPOSE 7404
CMD ["pathcut", "--help"]
