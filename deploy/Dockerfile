# Run "make static" first. Nothing is pulled, unless a user's oracle names a base image.
ARG BASE=scratch
FROM ${BASE}
COPY bin/static/oraclefarm /oraclefarm
COPY bin/static/licenses /licenses
# A new volume takes its owner from the folder that it is mounted on.
COPY --chown=65532:65532 bin/static/empty /pool
COPY --chown=65532:65532 bin/static/empty /out
USER 65532:65532
ENTRYPOINT ["/oraclefarm"]
