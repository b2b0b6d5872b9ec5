# From the top of the repository: docker build -f deploy/Dockerfile -t roundcall:0.1.0 .
ARG NODE_IMAGE=node:20-bookworm-slim

FROM ${NODE_IMAGE} AS build
WORKDIR /src
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build

FROM ${NODE_IMAGE} AS libraries
WORKDIR /src
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --omit=dev

FROM ${NODE_IMAGE}
# Programs that your own plugins and scripts run.
ARG EXTRA_PACKAGES=""
# A ping with a file capability cannot start once capabilities are dropped. Without one it uses a plain ICMP socket.
RUN apt-get update \
  && apt-get install -y --no-install-recommends ca-certificates iputils-ping libcap2-bin tini ${EXTRA_PACKAGES} \
  && rm -rf /var/lib/apt/lists/* \
  && if [ -n "$(getcap /bin/ping)" ]; then setcap -r /bin/ping; fi \
  && chmod u-s /bin/ping
WORKDIR /opt/roundcall
COPY --from=libraries /src/node_modules node_modules
COPY --from=build /src/package.json /src/competition.schema.json /src/LICENSE ./
COPY --from=build /src/bin bin
COPY --from=build /src/dist dist
COPY --from=build /src/examples examples
RUN ln -s /opt/roundcall/bin/roundcall.js /usr/local/bin/roundcall
WORKDIR /tmp
ENV NODE_ENV=production
USER 1000:1000
EXPOSE 8080
# A worker's children leave orphans, which tini collects.
ENTRYPOINT ["tini", "--", "roundcall"]
CMD ["--help"]
