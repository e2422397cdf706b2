# The context is the top of the checkout; see docs/testbed.md.
ARG BASE_IMAGE=debian:bookworm-slim

# Leaves in /staged what stage.sh gathers. With PREBUILT, the context already holds that folder.
FROM $BASE_IMAGE AS build
ARG PREBUILT=
COPY deploy/setup.sh /deploy/
RUN [ -n "$PREBUILT" ] || /deploy/setup.sh build
LABEL diging.prebuilt=$PREBUILT
COPY . /source
RUN if [ -n "$PREBUILT" ]; then mv /source/staged /staged; else \
        cd /source && deploy/build.sh -Dtests=false -Ddebug=false && \
        deploy/compose/stage.sh build /staged; \
    fi

FROM $BASE_IMAGE
COPY --from=build /staged/packages /usr/local/share/diging/packages
RUN apt-get -qq update && \
    DEBIAN_FRONTEND=noninteractive xargs -a /usr/local/share/diging/packages \
        apt-get -qq install --yes --no-install-recommends >/dev/null && \
    rm -rf /var/lib/apt/lists/* /var/cache/apt/archives/*.deb && \
    groupadd --gid 7400 diging && \
    useradd --uid 7400 --gid diging --home-dir /var/lib/diging --shell /usr/sbin/nologin diging && \
    install -d -o diging -g diging -m 750 /var/lib/diging /var/lib/diging-shared
COPY --from=build /staged/local /usr/local
ENV DIGING_CONFIG=/etc/diging/cluster.conf STATE_DIRECTORY=/var/lib/diging
USER 7400:7400
EXPOSE 7400/tcp 7400/udp
HEALTHCHECK --interval=10s --timeout=10s --start-period=60s CMD ["diging-container", "health"]
ENTRYPOINT ["diging-container"]
CMD ["agent"]
