# Any base of the Debian family with Node 20.19 or later, and npm.
ARG BASE_IMAGE=node:24-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# Without install scripts ssh2 doesn't compile its optional native binding.
RUN npm ci --ignore-scripts --include=dev
COPY tsconfig.json tsconfig.build.json ./
COPY scripts/finish-build.js scripts/
COPY src src
RUN npm run build && rm dist/.tsbuildinfo && npm prune --ignore-scripts --omit=dev --omit=optional

FROM ${BASE_IMAGE}
# The OpenSSH client serves `ssh.client: openssh`, and won't run for a user with no passwd entry.
# tini is PID 1: it reaps what ssh leaves, and lets a SIGTERM end Node before that has a handler.
RUN if ! command -v ssh || ! command -v tini; then \
      apt-get update && \
      apt-get install --yes --no-install-recommends openssh-client tini && \
      rm -rf /var/lib/apt/lists/*; \
    fi && \
    groupadd --gid 65532 hpcjob && \
    useradd --uid 65532 --gid 65532 --no-log-init --no-create-home --home-dir /nonexistent hpcjob
WORKDIR /app
COPY LICENSE package.json scripts/start-in-image.sh ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
ENV NODE_ENV=production HPCJOB_OPERATOR_LISTEN=:8080
USER 65532:65532
EXPOSE 8080 8443
ENTRYPOINT ["tini", "--", "sh", "/app/start-in-image.sh"]
CMD []
