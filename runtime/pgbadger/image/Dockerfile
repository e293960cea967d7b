# The component passes these from components/shared/versions.ts. To build by hand, pass the same three.
ARG BASE_IMAGE

FROM ${BASE_IMAGE} AS download
ARG PGBADGER_VERSION
ARG PGBADGER_SHA256
ADD https://github.com/darold/pgbadger/archive/v${PGBADGER_VERSION}.tar.gz /tmp/pgbadger.tar.gz
RUN echo "${PGBADGER_SHA256}  /tmp/pgbadger.tar.gz" | sha256sum --check --strict \
    && dnf install -y gzip tar \
    && tar -xzf /tmp/pgbadger.tar.gz -C /tmp \
    && install -m 0755 "/tmp/pgbadger-${PGBADGER_VERSION}/pgbadger" /tmp/pgbadger

FROM ${BASE_IMAGE}
RUN dnf install -y perl-interpreter perl-Benchmark perl-Encode perl-File-Basename perl-File-Temp perl-FileHandle \
      perl-Getopt-Long perl-IO perl-PathTools perl-POSIX perl-Socket perl-Storable perl-Text-Tabs+Wrap \
      perl-Time-Local perl-constant perl-vars \
    && dnf clean all
COPY --from=download /tmp/pgbadger /usr/local/bin/pgbadger
# A missing Perl module fails the build here, rather than the first run.
RUN pgbadger --version
COPY --chmod=0644 index.js ${LAMBDA_TASK_ROOT}/
CMD ["index.handler"]
